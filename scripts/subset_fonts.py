#!/usr/bin/env python3
"""Rebuilds the two fonts that PDF figures embed, from the STIX fonts that matplotlib ships.

Run it when a label needs a letter that they lack. The licence reserves the name STIX, so the subsets have another.
A PDF must not embed a CID font's `cmap` table, so a text file beside each font lists the letter of each glyph instead.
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
NO_LETTER = "\ufffd"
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
        letter_of = {glyph: chr(code) for code, glyph in font.getBestCmap().items() if chr(code) in letters}
        listed = "".join(letter_of.get(glyph, NO_LETTER) for glyph in font.getGlyphOrder())
        (TARGET / f"{style.lower()}.txt").write_text(listed, encoding="utf-8")
        del font["cmap"]
        font.save(TARGET / f"{style.lower()}.ttf")


if __name__ == "__main__":
    main()
