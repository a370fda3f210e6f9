"""Write reference.md from the command's options and the API's docstrings."""

import inspect
from pathlib import Path

from typer.main import get_command

import windfield
from windfield.cli import app


def _option_rows(options):
    rows = ["| Option | Meaning | Default |", "|---|---|---|"]
    for option in options:
        value = "" if option.is_flag else f" {option.metavar}"
        names = ", ".join([*option.opts, *option.secondary_opts]) + value
        default = "" if option.default is None or option.is_flag else f"`{option.default}`"
        cells = (f"`{names}`", option.help, default)
        rows.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
    return "\n".join(rows)


def signature(thing):
    """Without annotations, which differ between versions of Python."""
    parameters = inspect.signature(thing).parameters.values()
    plain = [p.replace(annotation=p.empty) for p in parameters if not p.name.startswith("_")]
    return str(inspect.Signature(plain))


def _entry(name, thing):
    is_error = inspect.isclass(thing) and issubclass(thing, Exception)
    parts = [f"### {name}", "", "```text", name + ("" if is_error else signature(thing)), ""]
    parts.append(inspect.getdoc(thing))
    for member, value in vars(thing).items() if inspect.isclass(thing) else ():
        if member in PUBLIC_MEMBERS.get(name, ()):
            call = signature(value).replace("self, ", "") if inspect.isfunction(value) else ""
            parts += ["", f".{member}{call}", "    " + inspect.getdoc(value).splitlines()[0]]
    return "\n".join([*parts, "```"])


# Members that are not listed here, or as attributes in a docstring, are private.
PUBLIC_MEMBERS = {
    "Costs": ("lcoe", "payback_years"),
    "Network": ("stations", "time", "speed", "direction"),
    "Study": ("map", "predict", "energy", "search", "resource_grid", "validate", "assess"),
    "Turbine": ("rated_power", "limits", "output", "weibull_energy"),
    "Validation": ("map_scores", "hourly_scores", "reliability", "whole_record"),
}


def reference():
    commands = get_command(app).commands
    options = {n: [p for p in c.params if p.opts[0].startswith("-")] for n, c in commands.items()}
    shared = [o for o in options["read"] if o.name not in ("output", "as_json")]
    parts = [
        "# Command and API reference",
        "`python docs/make_reference.py` writes this page. All that it lists is public, and keeps\n"
        "working in later releases. The subpackages of `windfield` are private.",
        "## Options for reading and selecting",
        "Every command but `demo` takes `INPUT...` and these.",
        _option_rows(shared),
    ]
    for name, command in commands.items():
        own = [option for option in options[name] if option.name not in {o.name for o in shared}]
        parts += [f"## windfield {name}", command.help, _option_rows(own)]
    names = [name for name in windfield.__all__ if not name.startswith("_")]
    parts += ["## Python", *(_entry(name, getattr(windfield, name)) for name in names)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("reference.md").write_text(reference(), "utf-8")
