"""Each request on the manual's page about plans gets the summary that is quoted under it."""

import json
import re

from tests.support.calls import ask
from tests.support.manual import page


def test_the_quoted_summaries_are_the_present_answers():
    examples = re.findall(r"```json\n(.*?)```\n\n> (.*?)\n", page("docs/plans.md"), re.DOTALL)
    assert len(examples) == 3
    for request, summary in examples:
        assert ask("plan", **json.loads(request)).summary == summary
