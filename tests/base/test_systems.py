"""What Windows does in its own way: encodings, locked files, error codes and quoting."""

import io
import stat
import subprocess
import sys

import fits
import pytest
from support import quietly

import acereg
from acereg._cli import main
from acereg._cli.wording import quoted

needs_windows = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")


def pipe(encoding):
    return io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)


@quietly
@pytest.mark.parametrize("method", fits.RECIPES)
def test_a_fit_prints_in_any_encoding_and_is_saved_in_full(method, monkeypatch, tmp_path):
    fit = fits.fitted(method)
    whole = str(fit)
    for encoding in ("cp1252", "cp932", "ascii"):
        monkeypatch.setattr(sys, "stdout", stream := pipe(encoding))
        print(fit, fit.summary(), f"{fit.summary()}", [fit], sep="\n")
        printed = stream.buffer.getvalue().decode(encoding)
        assert len(printed.splitlines()) == 4 * len(whole.splitlines())
        assert "\\u" not in printed
    fit.save(tmp_path / "model.json", data=False)
    monkeypatch.undo()
    assert str(acereg.load(tmp_path / "model.json")) == whole


def test_only_what_the_encoding_lacks_is_respelt(monkeypatch):
    fit = acereg.sir(fits.X[["hour"]].assign(größe=fits.Y**2, 温=fits.Y % 1), fits.Y, slices=5)
    monkeypatch.setattr(sys, "stdout", pipe("cp1252"))
    assert all(word in str(fit) for word in ("chi²", "größe", "\\u6e29"))
    assert "χ²" in fit._repr_html_()


@pytest.mark.parametrize("read", [acereg.load, acereg.read_table])
def test_a_folder_is_called_a_folder(read, tmp_path):
    with pytest.raises(IsADirectoryError, match="a folder, not a file"):
        read(tmp_path)


def test_a_refused_replacement_names_the_users_file(tmp_path, monkeypatch):
    def refuse(source, target):
        raise PermissionError(13, "Access is denied", str(source))

    (path := tmp_path / "model.json").write_text("old")
    monkeypatch.setattr(type(path), "replace", refuse)
    with pytest.raises(PermissionError) as caught:
        fits.fitted("rose").save(path)
    assert caught.value.filename == str(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@needs_windows
def test_a_file_that_is_open_or_read_only_is_named_and_kept(tmp_path):
    fit = fits.fitted("rose")
    (path := tmp_path / "model.json").write_text("old")
    with path.open(), pytest.raises(PermissionError, match=r"open in another.*model\.json'$"):
        fit.save(path)
    path.chmod(stat.S_IREAD)
    with pytest.raises(PermissionError, match=r"read-only.*model\.json'$"):
        fit.save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@needs_windows
def test_a_workbook_that_excel_holds_is_refused_before_the_data_are_read(tmp_path, capsys):
    import _winapi

    (path := tmp_path / "rows.xlsx").write_text("old")
    share_reading = 1
    held = _winapi.CreateFile(
        str(path), _winapi.GENERIC_WRITE, share_reading, 0, _winapi.OPEN_EXISTING, 0, 0
    )
    try:
        assert main(["fit", "absent.csv", "--response", "y", "--output", str(path)]) == 1
    finally:
        _winapi.CloseHandle(held)
    assert f"{path}: it is open in another program" in capsys.readouterr().err


@pytest.mark.parametrize(
    "value", ["a,b", "well depth", "it's", "R&D", "a<b|c^2", 'pipe 5" (in)', "C:\\my data\\", ""]
)
def test_a_suggested_value_passes_through_this_systems_shell(value):
    line = f'"{sys.executable}" -S -c "import sys; print(sys.argv[1:])" {quoted(value)}'
    done = subprocess.run(line, shell=True, input="", capture_output=True, text=True)
    assert done.stdout == f"{[value]}\n"
