import doctest
import re
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[3] / "docs" / "embedding.md"


def check(text, **names):
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(examples, names, PAGE.name, None, 0))
    assert outcome.attempted and not outcome.failed


def test_the_examples_before_spark():
    check(PAGE.read_text().partition("\n## Spark\n")[0])


@pytest.mark.spark
def test_all_the_examples(spark):
    check(PAGE.read_text(), spark=spark)
