"""`new`."""

import re
from importlib.resources import files
from pathlib import Path

from fesma_uq.core.errors import InputError, choose
from fesma_uq.core.files import write_file


def templates() -> dict[str, str]:
    folder = files("fesma_uq.study").joinpath("templates")
    found = {
        entry.name.removesuffix(".toml"): entry.read_text(encoding="ascii")
        for entry in folder.iterdir()
    }
    return dict(sorted(found.items()))


def new_command(name: str, out: Path | None, listed: bool) -> None:
    texts = templates()
    if listed:
        for key, text in texts.items():
            print(f"{key:21}{re.findall(r'(?m)^title = .(.*).$', text)[0]}")
        return
    try:
        text = texts[choose(name, texts, "template")]
    except InputError as error:
        raise InputError(
            f"{error.message} --list shows all: {', '.join(texts)}. To write a file, use --out"
            " FILE.",
            error.key,
        ) from None
    if out is None:
        print(text, end="")
    elif out.exists():
        raise InputError("exists already, and won't be overwritten. Choose another name.", str(out))
    else:
        write_file(out, text.encode())
        print(f"Wrote {out}. Run it with: fesma-uq run {out}")
