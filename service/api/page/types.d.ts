// The types that the page's modules share. Only `tsc` reads this file.

/** A piece of a request or of an answer. openapi/openapi.json describes each. */
type Json = any;

type Child = Node | string | number | null | undefined | false | Child[];

/** A file that the user gave. `id` tells it from another of the same name. */
interface Upload {
  id: string;
  name: string;
  content: Blob;
  example?: boolean;
}

/** A request to a computing route: JSON, or a file with its options. */
interface Question {
  route: string;
  body?: Json;
  file?: Upload;
  query?: Record<string, Json>;
}

/** `job` is set if the work was heavy. Its chart is then drawn from the stored result. */
interface Answer {
  question: Question;
  result: Json;
  job?: string;
}

interface Fault {
  pointer: string;
  message: string;
}

/** A lifetime from Records. */
interface Fit {
  name: string;
  lifetime: Json;
  unit: string | null;
  example?: boolean;
}

/** A component, with its entry of `maintenance.components`. */
interface Part {
  name: string;
  lifetime: Json;
  policy: Json;
  costs: Json;
  durations: Json;
}

interface State {
  records: { file: Upload; options: Json };
  fits: Fit[];
  /** The API's `system`, but for its components, which are `parts`. */
  system: Json;
  /** It also keeps the parts that the structure has lost, in case they come back. */
  parts: Part[];
  failed: string[];
  drawing: Json;
  plan: { mode: string; renewal: Json; service: Json; present: Json; choices: Json };
  fleet: { file: Upload; options: Json; fit: Fit | null; forecast: Json; choices: Json };
}

interface View {
  element: HTMLElement;
  /** Build the inputs from the state. */
  build(): void;
  /** Ask for the answers to the state. */
  ask(): void;
}

interface FieldOptions {
  /** Where the value stands in the request. An error with that pointer is shown here. */
  pointer?: string;
  /** An entry of the glossary. */
  term?: string;
  unit?: string;
  placeholder?: string;
  hint?: Child;
  /** The value is a share, and is shown in per cent. */
  percent?: boolean;
  /** Called once the value is set. By default the answers are asked for again. */
  then?: () => void;
}

interface Column {
  label: string;
  /** What is sorted and downloaded. */
  value(row: Json): string | number | null | undefined;
  /** What is shown, if that differs. */
  show?(row: Json): Child;
  numeric?: boolean;
  term?: string;
}
