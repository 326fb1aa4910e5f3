import re
from typing import Any

from conftest import ROOT


def test_the_examples_on_the_python_page_run() -> None:
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    names: dict[str, Any] = {}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, names)
    assert names["results"]["hits"].to_list() == [3, 3, 3]
