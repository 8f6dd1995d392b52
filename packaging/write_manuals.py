"""Writes man pages and bash completion from the programs' --help. usage: write_manuals.py BIN_FOLDER SHARE_FOLDER"""
import gzip
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

SECTIONS = {"reckon": 1, "reckond": 8}
TABLES = {"Positionals:": "ARGUMENTS", "Options:": "OPTIONS", "Subcommands:": "COMMANDS"}


@dataclass
class Help:
    """What one command's --help says. A table's row is a term and its meaning."""
    words: list[str]
    purpose: str
    usage: str
    tables: dict[str, list[tuple[str, str]]] = field(default_factory=dict)
    paragraphs: list[str] = field(default_factory=list)

    @property
    def page(self) -> str:
        return "-".join(self.words)

    @property
    def section(self) -> int:
        return SECTIONS[self.words[0]]

    def terms(self, table: str) -> list[str]:
        return [term for term, _ in self.tables.get(table, [])]


def parse_rows(lines: list[str]) -> list[tuple[str, str]]:
    """A meaning may begin, or go on, in further lines that are indented more deeply."""
    rows = []
    for row in re.split(r"\n(?=  \S)", "\n".join(lines)):
        term, *meaning = re.split(r"\s{2,}", row.strip())
        rows.append((re.sub(r" TEXT\b|:\S+", "", term), " ".join(meaning)))
    return rows


def parse_help(words: list[str], text: str) -> Help:
    head, *blocks = re.split(r"\n{2,}", text.strip())
    purpose, _, usage = head.partition("Usage: ")
    result = Help(words, " ".join(purpose.split()).rstrip("."), usage)
    for block in blocks:
        title, *lines = block.splitlines()
        if title in TABLES:
            result.tables[TABLES[title]] = parse_rows(lines)
        else:
            result.paragraphs.append(block)
    return result


def read_helps(folder: Path, words: list[str]) -> Iterator[Help]:
    """Of a command, and of every command under it."""
    text = subprocess.check_output([*words, "--help"], executable=folder / words[0], text=True)
    command = parse_help(words, text)
    yield command
    for name in command.terms("COMMANDS"):
        yield from read_helps(folder, [*words, name])


def roff(text: str) -> str:
    escaped = text.replace("\\", r"\e").replace("-", r"\-").replace("`", r"\(ga").replace("'", r"\(aq")
    return re.sub(r"^\.", r"\\&.", escaped, flags=re.MULTILINE)


def man_page(command: Help, everything: list[Help], version: str) -> str:
    lines = [f'.TH {command.page.upper()} {command.section} "" "{version}"', ".nh", ".ad l",
             ".SH NAME", rf"{roff(command.page)} \- {roff(command.purpose)}", ".SH SYNOPSIS", roff(command.usage)]
    for title, rows in command.tables.items():
        lines.append(f".SH {title}")
        for term, meaning in rows:
            lines += [".TP", rf"\fB{roff(term)}\fR", roff(meaning)]
    for paragraph in command.paragraphs:
        title, _, body = paragraph.partition(":\n")
        lines += [f".SH {title.upper()}", ".EX", roff(body), ".EE"] if body else [".PP", roff(paragraph)]
    related = [other for other in everything if other is not command and
               (other.words[:-1] in ([], command.words) or other.words == command.words[:-1])]
    lines += [".SH SEE ALSO", ", ".join(rf"\fB{roff(other.page)}\fR({other.section})" for other in related)]
    return "\n".join(lines) + "\n"


def completions(command: Help) -> Iterator[tuple[str, list[str]]]:
    """The rows of completion.bash's table."""
    name = " ".join(command.words)
    yield name, command.terms("COMMANDS")
    yield f"{name} -", re.findall(r"--[\w-]+", " ".join(command.terms("OPTIONS")))
    for term in command.terms("OPTIONS"):
        if choice := re.match(r"(--[\w-]+) (\w+(?:\|\w+)+)", term):
            yield f"{name} {choice[1]}", choice[2].split("|")


def write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def main() -> None:
    programs, share = map(Path, sys.argv[1:])
    version = subprocess.check_output([programs / "reckon", "--version"], text=True).strip()
    commands = [command for program in SECTIONS for command in read_helps(programs, [program])]
    shutil.rmtree(share, ignore_errors=True)
    for command in commands:
        page = gzip.compress(man_page(command, commands, version).encode(), mtime=0)
        write(share / f"man/man{command.section}/{command.page}.{command.section}.gz", page)
    script = Path(__file__).with_name("completion.bash").read_text()
    for command in commands:
        script += "".join(f"_reckon_words['{key}']='{' '.join(words)}'\n" for key, words in completions(command))
    for program in SECTIONS:
        write(share / "bash-completion/completions" / program, script.encode())


if __name__ == "__main__":
    main()
