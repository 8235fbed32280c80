"""Writes man pages and bash completion from the programs' --help and the page of settings.

usage: manual.py VERSION SETTINGS.md OUT PROGRAM...
"""
import os
import re
import shlex
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

PAGES = {"peakd": 1, "peakctl": 1, "peaksim": 1, "peakd-slurm": 1, "peakd.toml": 5}
SETTING_ROW = re.compile(r"^\| `([a-z_.]+)` \|", re.MULTILINE)
STATUS = "0 for success, 2 for a wrong call or setting, and 1 for any other failure."
FILES = {"/etc/peakd/peakd.toml": "The configuration of peakd.service. Other commands read it only with `--config`.",
         "/etc/peakd/keys": "The usual place for the output of `peakd keys`.",
         "/var/lib/peakd": "The service's data folder. Removing or purging the package keeps it."}
SIGNALS = {"SIGHUP": "`serve` reads its watches, study settings and keys again.",
           "SIGINT, SIGTERM": "`serve` stops in good order; a second signal ends it at once."}


@dataclass
class Entry:
    """An option, a positional argument or a command."""
    names: list[str]
    value: str
    choices: list[str]
    text: str

    @staticmethod
    def parse(head, text):
        names, _, rest = head.partition(" ")
        value = re.match(r"(?!REQUIRED|Excludes|Needs)([A-Z][A-Z,/]*(=VALUE)?)?", rest)
        choices = re.search(r":\{(.*?)\}", rest)
        choices = choices[1].split(",") if choices else []
        notes = [text] if text else []
        if choices:
            notes.append("One of " + ", ".join(choices))
        for pattern, note in [(r"in \[(\S+) - (\S+)\]", "From {} to {}"), (r"=(?!VALUE)(\S+)", "Default: {}"),
                              (r"Env:(\w+)", "Environment: {}"), (r"Excludes: (.*)", "Not with {}"),
                              (r"REQUIRED", "Required")]:
            if found := re.search(pattern, rest):
                notes.append(note.format(*found.groups()))
        return Entry(re.sub(r"\{.*?\}", "", names).split(","), value[0] if value else "", choices,
                     ". ".join(notes) + ".")


class Help:
    """A program's or a command's --help, in the layout of CLI11."""

    def __init__(self, *words):
        text = subprocess.run([*words, "--help"], check=True, capture_output=True, text=True).stdout
        head, *blocks = re.sub(r"\n {20,}", "  ", text).strip().split("\n\n")
        self.summary, self.usage = head.split("\nUsage: ")
        self.paragraphs = []
        self.arguments, self.options, commands = [], [], []
        sections = {"Positionals:": self.arguments, "Options:": self.options, "Subcommands:": commands}
        for block in blocks:
            title, *lines = block.strip("\n").split("\n")
            if title not in sections:
                self.paragraphs.append(" ".join(block.split()))
                continue
            for line in lines:
                head, _, description = line.strip().partition("  ")
                # A head that all but fills its column has only one space after it.
                if not description and line[29:30] == " ":
                    head, description = line[:30].strip(), line[30:]
                sections[title].append(Entry.parse(head, " ".join(description.split())))
        self.commands = {entry.names[0]: Help(*words, entry.names[0]) for entry in commands}


def escape(text):
    text = text.replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq")
    text = re.sub(r"[^\x00-\x7f]", lambda letter: rf"\[u{ord(letter[0]):04X}]", text)
    return r"\&" + text if text.startswith(".") else text


def inline(markdown):
    text = escape(re.sub(r"\[([^][]+)\]\([^)]+\)", r"\1", markdown))
    return re.sub(r"`([^`]+)`|\*\*([^*]+)\*\*", lambda span: rf"\fB{span[1] or span[2]}\fR", text)


def definitions(meanings):
    return [f".TP\n.B {escape(term)}\n{inline(text)}" for term, text in meanings.items()]


def entries(items):
    return [f".TP\n\\fB{escape(', '.join(item.names))}\\fR" +
            (f" \\fI{escape(item.value)}\\fR" if item.value and item.names[0].startswith("-") else "") +
            f"\n{escape(item.text)}" for item in items]


def page(name, version, summary, body):
    date = time.strftime("%Y-%m-%d", time.gmtime(float(os.environ.get("SOURCE_DATE_EPOCH", time.time()))))
    others = ", ".join(rf"\fB{escape(other)}\fR({section})" for other, section in PAGES.items() if other != name)
    return "\n".join([f'.TH {name.upper()} {PAGES[name]} {date} "peakd {version}"', ".nh", ".ad l", ".SH NAME",
                      rf"{escape(name)} \- {escape(summary[0].lower() + summary[1:].rstrip('.'))}", *body,
                      '.SH "SEE ALSO"', others, ".PP", "The manual is in /usr/share/doc/peakd/docs.", ""])


def program_page(name, version, program):
    body = [".SH SYNOPSIS", escape(program.usage), ".SH DESCRIPTION", escape(program.summary)]
    body += [f".PP\n{escape(text)}" for text in program.paragraphs]
    body += [".SH OPTIONS", *entries(program.arguments + program.options)]
    if program.commands:
        body.append(".SH COMMANDS")
    for command in program.commands.values():
        body += [f'.SS "{escape(command.usage)}"', escape(command.summary) + ".",
                 *entries(command.arguments + [option for option in command.options if "--help" not in option.names])]
    if name == "peakd":
        body += [".SH SIGNALS", *definitions(SIGNALS), ".SH FILES", *definitions(FILES)]
    return page(name, version, program.summary, body + ['.SH "EXIT STATUS"', STATUS])


def table(lines):
    """Each row as a term, with its other cells below it."""
    header, _, *rows = ([cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in lines)
    for term, *cells in rows:
        yield f".TP\n{inline(term)}"
        yield "\n.br\n".join(inline(cell if title == "Meaning" else f"{title}: {cell}")
                             for title, cell in zip(header[1:], cells) if cell)


def settings_page(version, markdown):
    body = []
    for block in re.findall(r"^```.*?^```|(?:^[^\n]+\n?)+", markdown, re.MULTILINE | re.DOTALL):
        lines = block.splitlines()
        if block.startswith("```"):
            body += [".PP\n.RS 4\n.nf", *map(escape, lines[1:-1]), ".fi\n.RE"]
        elif block.startswith("#"):
            level, title = lines[0].split(" ", 1)
            body.append({"#": ".SH DESCRIPTION", "##": f'.SH "{escape(title.upper())}"'}.get(
                level, f'.SS "{escape(title)}"'))
        elif block.startswith("|"):
            body += table(lines)
        elif block.startswith("- "):
            body += [f".IP \\(bu 2\n{inline(' '.join(item.split()))}" for item in block[2:].split("\n- ")]
        else:
            body += [".PP", inline(" ".join(lines))]
    return page("peakd.toml", version, "The settings of peakd", body)


def completion(name, program, settings):
    tables = []
    for word, command in {"-": program, **program.commands}.items():
        # peakctl's own options may also follow the command.
        options = command.options + (program.options if name == "peakctl" and command is not program else [])
        flags = dict.fromkeys(flag for option in options for flag in option.names if flag.startswith("--"))
        tables.append(f"options[{word}]={shlex.quote(' '.join(flags))}")
        for option in options:
            kinds = {"DIR": "DIR", "FILE": "FILE", "SHEET": "FILE", "KEY=VALUE": "$settings"}
            if option.value:
                kind = "FILE" if "--key" in option.names else kinds.get(option.value, " ".join(option.choices))
                tables += [f'values["{word} {flag}"]="{kind}"' for flag in option.names]
    if any("$settings" in line for line in tables):
        tables.insert(0, f"local settings={shlex.quote(' '.join(settings))}")
    text = Path(__file__).with_name("completion.bash").read_text()
    for mark, value in {"@PROGRAM@": name, "@FUNCTION@": name.replace("-", "_"), "# @TABLES@": "\n  ".join(tables),
                        "@COMMANDS@": " ".join(program.commands)}.items():
        text = text.replace(mark, value)
    return text


def main(version, settings, out, *programs):
    def write(path, text):
        Path(out, path).parent.mkdir(parents=True, exist_ok=True)
        Path(out, path).write_text(text)

    markdown = Path(settings).read_text(encoding="utf-8")
    keys = list(dict.fromkeys(SETTING_ROW.findall(markdown)))
    for path in programs:
        name, program = Path(path).name, Help(path)
        write(f"man/man1/{name}.1", program_page(name, version, program))
        write(f"completions/{name}", completion(name, program, keys))
    # Last, because the build takes it as the sign that all were written.
    write("man/man5/peakd.toml.5", settings_page(version, markdown))


if __name__ == "__main__":
    main(*sys.argv[1:])
