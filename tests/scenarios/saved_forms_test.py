"""A real drive, a configuration and a calibration give the same bytes, however people and spreadsheets saved them."""
import recordings
from live import Programs
from suite import LONG_TESTS, main, needs_shared

ROWS_S = None if LONG_TESTS else 30
CONFIGURATION = "# Straße des 17. Juni\nglobal:\n  method: planar\n  datum: 52.5,13.37,80\n"
CALIBRATION = "sensor_type: gnss\nT_BS:\n  data: [1, 0, 0, 0.5,\n    0, 1, 0, 0.1,\n    0, 0, 1, 1.5]\n"


def cells(text, spell, separator=","):
    return "".join(separator.join(map(spell, row.split(","))) + "\n" for row in text.splitlines())


def decimal_comma(cell):
    return cell.replace(".", ",")


TEXT_FORMS = {
    "a byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "big-endian UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "a Windows code page": lambda text: ("# Größe ± 1°\n" + text).encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "capitals": lambda text: text.upper().encode(),
    "empty rows": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "no final newline": lambda text: text.rstrip().encode(),
}
TABLE_FORMS = {
    "tabs": lambda text: cells(text, str, "\t"),
    "semicolons and decimal commas": lambda text: cells(text, decimal_comma, ";"),
    "quoted cells": lambda text: cells(text, '"{}"'.format),
    "quoted decimal commas": lambda text: cells(text, lambda cell: f'"{decimal_comma(cell)}"'),
    "spaces around cells": lambda text: cells(text, " {} ".format),
    "a title": lambda text: "Drive of 6 June 2016,,\n\n" + text,
    "a header without #": lambda text: text.removeprefix("#"),
    "no header": lambda text: text.partition("\n")[2],
    "rows of empty cells": lambda text: text + ",,\n,,\n",
}


@needs_shared
class SavedForms(Programs):
    def save(self, save_text=str.encode, respell_table=str, folder="drive"):
        for sensor in (recordings.prepare("berlin_drive") / "mav0").iterdir():
            header, *rows = (sensor / "data.csv").read_text().splitlines(keepends=True)
            if ROWS_S:
                rows = [row for row in rows if int(row[:19]) < int(rows[0][:19]) + ROWS_S * 10**9]
            copy = self.folder / folder / "mav0" / sensor.name
            copy.mkdir(parents=True, exist_ok=True)
            (copy / "data.csv").write_bytes(save_text(respell_table("".join([header, *rows]))))
            calibration = CALIBRATION if sensor.name == "gnss0" else (sensor / "sensor.yaml").read_text()
            (copy / "sensor.yaml").write_bytes(save_text(calibration))
        (self.folder / folder / "rig.yaml").write_bytes(save_text(CONFIGURATION))
        return folder

    def smoothed(self, folder):
        self.assertNotIn("left out as malformed",
                         self.call("reckon", "run", folder, "--config", f"{folder}/rig.yaml", "--out", "out").stderr)
        return (self.folder / "out/smoothed.tum").read_bytes()

    def test_each_form_gives_the_clean_files_bytes(self):
        clean = self.smoothed(self.save())
        self.assertGreater(clean.count(b"\n"), 25)
        forms = {name: {"save_text": form} for name, form in TEXT_FORMS.items()}
        forms |= {name: {"respell_table": form} for name, form in TABLE_FORMS.items()}
        forms["a path with spaces and accents"] = {"folder": "Fahrt über die Straße"}
        for name, form in forms.items():
            with self.subTest(name):
                self.assertTrue(self.smoothed(self.save(**form)) == clean)

    def test_stamps_that_a_spreadsheet_has_cut_are_named_as_that(self):
        folder = self.save(respell_table=lambda text: cells(text, lambda cell: f"{int(cell):.5E}" if len(cell) == 19
                                                            and cell.isdigit() else cell))
        self.assertIn("spreadsheet", self.call("reckon", "run", folder, "--out", "out", status=1).stderr)


if __name__ == "__main__":
    main()
