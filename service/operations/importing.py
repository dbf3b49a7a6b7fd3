"""/v1/import: a fault tree from an Open-PSA file."""

from ..files.open_psa.document import decode
from ..files.open_psa.model import read_model
from ..schemas.importing import ImportOptions, ImportRequest, ImportResponse
from .operation import FileInput, Operation


def import_model(request: ImportRequest) -> ImportResponse:
    """Turn a fault tree in the Open-PSA Model Exchange Format into a `system` for the other routes.

    Send the XML file as the body or as an upload, or its text in `xml`. Anything that bears on the answer
    and is not supported, such as a `not` gate, is refused by name and line. Whatever is left out is named
    in `warnings`.
    """
    return read_model(request.xml, request.top)


def import_file(body: bytes, options: ImportOptions) -> ImportResponse:
    return read_model(decode(body), options.top)


IMPORT = Operation(
    name="import",
    operation_id="import_model",
    summary="Import a fault tree from Open-PSA XML",
    tag="Data",
    request=ImportRequest,
    response=ImportResponse,
    run=import_model,
    file_input=FileInput(ImportOptions, import_file, media_types=("application/xml",)),
)
