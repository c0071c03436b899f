"""The very TOML blocks of docs/guides/recipes.md, aimed at a test's own server."""

import re
from pathlib import Path

_PAGE = (Path(__file__).parents[3] / "docs/guides/recipes.md").read_text(encoding="utf-8")
RECIPES = {
    re.match(r"\[sources\.(\w+)\]", block)[1]: block
    for block in re.findall(r"```toml\n(.*?)```", _PAGE, re.DOTALL)
}
[VIEW] = re.findall(r"```sql\n(.*?)```", _PAGE, re.DOTALL)


def recipe(name, origin, changes=None):
    """`changes` maps parts of the recipe to what takes their place."""
    text, count = re.subn(r'url = "https?://[^/]+', f'url = "{origin}', RECIPES[name])
    assert count
    for old, new in (changes or {}).items():
        assert old in text
        text = text.replace(old, new)
    return re.sub(r"\$\{\w+\}", "hush", text)
