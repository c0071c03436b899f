"""Retakes the README's picture of the page: `python -m tests.web.screenshot`."""

from io import BytesIO
from pathlib import Path

from PIL import Image

from tests.support.servers import run_flexsky
from tests.web.browser import chromium, settle

PICTURE = Path(__file__).parents[2] / "docs" / "images" / "page.png"

if __name__ == "__main__":
    with run_flexsky("demo") as (url, _), chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 1090}, reduced_motion="reduce")
        page.goto(url)
        settle(page)
        picture = Image.open(BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1).save(PICTURE, optimize=True)
