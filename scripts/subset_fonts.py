#!/usr/bin/env python3
"""Rebuilds the two fonts that PDF figures embed, from the STIX fonts that matplotlib ships.

Run it when a label needs a letter that they lack. The licence reserves the name STIX, so the subsets have another.
"""

import string
from pathlib import Path

import matplotlib
from fontTools import subset
from fontTools.ttLib import TTFont

SOURCE = Path(matplotlib.get_data_path()) / "fonts/ttf"
TARGET = Path(__file__).resolve().parent.parent / "src/report/plot/fonts"
FAMILY = "FigureSerif"
FACES = {
    "Regular": ("STIXGeneral.ttf", string.ascii_letters + string.digits + " ()*+,-./:=|–−×∝√∛…ΔΦΩπ"),
    "Italic": ("STIXGeneralItalic.ttf", string.ascii_letters + "Ėδεθμνφχ"),
}
# The entries of the table of names.
COPYRIGHT, FAMILY_NAME, STYLE, POSTSCRIPT_NAME = 0, 1, 2, 6


def main() -> None:
    for style, (source, letters) in FACES.items():
        font = TTFont(SOURCE / source, recalcTimestamp=False)
        # The plain bar is as short as an l, and is misread as one.
        for table in font["cmap"].tables:
            if ord("∣") in table.cmap:
                table.cmap[ord("|")] = table.cmap[ord("∣")]
        options = subset.Options(hinting=False, layout_features=[], name_IDs=[COPYRIGHT], notdef_outline=True)
        options.drop_tables += ["GDEF", "GPOS", "GSUB", "FFTM"]
        options.ignore_missing_unicodes, options.bidi_closure = False, False
        subsetter = subset.Subsetter(options)
        subsetter.populate(text=letters)
        subsetter.subset(font)
        for entry, name in ((FAMILY_NAME, FAMILY), (STYLE, style), (POSTSCRIPT_NAME, f"{FAMILY}-{style}")):
            font["name"].setName(name, entry, platformID=3, platEncID=1, langID=0x409)
        font.save(TARGET / f"{style.lower()}.ttf")


if __name__ == "__main__":
    main()
