"""Make the pictures in docs/images from the results of docs/tutorial.md. It needs chromium and pdftoppm.

python docs/site/pictures.py first results/ds004504     # after the tutorial's first run
python docs/site/pictures.py changed results/ds004504   # after the study was changed and run again
"""

import argparse
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image, ImageChops

IMAGES = Path(__file__).resolve().parents[1] / "images"
FIGURES = {
    "first": [
        "group_mean_spectra",
        "group_power_contrast_maps",
        "group_scores",
        "group_predictions",
        "group_importance",
        "group_patterns",
    ],
    "changed": ["group_learning_curve", "power_centiles"],
}
# For each screenshot of the first run: the page, its width, and the parts of it that are hidden.
SCREENSHOTS = {
    "report": ("report.html", 900, "nav, main > :not(#answer)"),
    "quality_table": (
        "report.html",
        1000,
        "header, nav, main > :not(#quality), #quality > :not(#controls, .listing), tr:nth-child(n+5)",
    ),
    "recording": (
        "inspect/standard/ds004504/sub-086_task-eyesclosed.html",
        1100,
        "nav, dl, .notes, p.caption, #stretch-2, #stretch-4, #spectra, #spectra ~ *",
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", choices=FIGURES)
    parser.add_argument("results", type=Path)
    args = parser.parse_args()
    with TemporaryDirectory() as scratch:
        for name in FIGURES[args.run]:
            save(figure(args.results / "figures" / f"{name}.pdf", Path(scratch)), name)
        for name, (page, width, hidden) in SCREENSHOTS.items() if args.run == "first" else ():
            save(screenshot(args.results / page, width, hidden, Path(scratch)), name)


def figure(pdf: Path, scratch: Path) -> Path:
    subprocess.run(["pdftoppm", "-r", "120", "-png", "-singlefile", pdf, scratch / "figure"], check=True)
    return scratch / "figure.png"


def screenshot(page: Path, width: int, hidden: str, scratch: Path) -> Path:
    copy, picture = scratch / "page.html", scratch / "page.png"
    style = f"<style>{hidden} {{ display: none !important; }}</style></head>"
    copy.write_text(page.read_text(encoding="utf-8").replace("</head>", style, 1), encoding="utf-8")
    flags = ["--headless", "--no-sandbox", "--hide-scrollbars", "--disable-background-networking"]
    flags += [f"--user-data-dir={scratch}/profile", f"--window-size={width},2400", f"--screenshot={picture}"]
    subprocess.run(["chromium", *flags, copy.as_uri()], check=True, capture_output=True)
    return picture


def save(picture: Path, name: str, margin: int = 10) -> None:
    """With an even white margin, and in 256 colours, which makes the file a third of the size."""
    image = Image.open(picture).convert("RGB")
    image = image.crop(ImageChops.invert(image).getbbox())
    framed = Image.new("RGB", (image.width + 2 * margin, image.height + 2 * margin), "white")
    framed.paste(image, (margin, margin))
    framed.quantize(256, Image.Quantize.MEDIANCUT, kmeans=1).save(IMAGES / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
