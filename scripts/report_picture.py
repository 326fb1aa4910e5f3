"""Draws docs/images/report.png: the first screen of the report on the sample log.

Usage: report_picture.py HITMISS
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageChops

ROOT = Path(__file__).resolve().parent.parent
PICTURE = ROOT / "docs/images/report.png"
WIDTH = 920
SCALE = 2  # sharp on dense screens
MARGIN = 20 * SCALE
FIRST_SCREEN_ONLY = "<style>section, footer, button { display: none !important; }</style></head>"
QUIET = ["--no-first-run", "--disable-background-networking", "--disable-component-update"]


def screenshot(hitmiss: Path, folder: Path) -> Path:
    page, shot = folder / "report.html", folder / "report.png"
    subprocess.run(
        [hitmiss, "report", "sample-traces/web.log.gz", "-o", page], cwd=ROOT, check=True
    )
    page.write_text(page.read_text().replace("</head>", FIRST_SCREEN_ONLY, 1))
    flags = ["--headless", "--disable-gpu", "--virtual-time-budget=5000", *QUIET]
    flags += [f"--window-size={WIDTH},900", f"--force-device-scale-factor={SCALE}"]
    flags += [f"--user-data-dir={folder / 'profile'}", f"--screenshot={shot}"]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []  # which root cannot have
    subprocess.run(["chromium", *flags, page.as_uri()], check=True, capture_output=True)
    return shot


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        shot = Image.open(screenshot(Path(sys.argv[1]).resolve(), Path(folder))).convert("RGB")
    shot = shot.crop((0, 0, shot.width, 750 * SCALE))  # the window's foot may be unpainted
    ink = ImageChops.difference(shot, Image.new("RGB", shot.size, "white")).getbbox()
    if ink is None:
        sys.exit("the page is blank")
    PICTURE.parent.mkdir(exist_ok=True)
    framed = shot.crop((0, ink[1] - MARGIN, shot.width, ink[3] + MARGIN))
    framed.quantize(128, Image.Quantize.FASTOCTREE).save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
