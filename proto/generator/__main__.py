"""Renders every template into the build folder."""

import argparse
import sys
from pathlib import Path

import jinja2

from . import registry
from .calls import Call
from .fields import Fields
from .formats import offered_formats
from .model import Model, number_commands
from .outputs import struct_shape
from .policy import Policy
from .samples import Sample


def condition_text(condition: registry.Condition) -> str:
    return ",".join(dict.fromkeys("+".join(names) for names in condition))


def generate(registry_path: Path, protocol: Path, out: Path, append_numbers: bool) -> None:
    vulkan = registry.load([registry_path, protocol / "private.xml"])
    policy = Policy(protocol / "policy.toml", vulkan)
    model = Model(vulkan, policy)
    structs = [s for s in model.structs if not s.union]
    fields = {s.name: Fields(model, s.name, s.members, "s.") for s in structs}
    calls = {command.name: Call(model, command) for command in model.commands}
    values = {
        "model": model,
        "policy": policy,
        "registry": vulkan,
        "structs": structs,
        "code": {s.name: fields[s.name].code(s.members) for s in structs},
        "shapes": {s.name: struct_shape(fields[s.name]) for s in structs if model.has_shape(s)},
        "samples": [Sample(model, s) for s in structs],
        "command_samples": {
            c.name: Sample(model, registry.Struct(
                c.name, calls[c.name].input_fields, False, None, []))
            for c in model.wire_commands
        },
        "calls": calls,
        "entry_points": [calls[command.name] for command in model.entry_points],
        "wire_calls": [calls[command.name] for command in model.wire_commands],
        "numbers": number_commands(model, protocol / "commands.txt", append_numbers),
        "formats": offered_formats(model),
        "withheld_features": [
            (s, m.name, reason) for s in structs for m in s.members
            if (reason := policy.get("withheld_features", f"{s.name}.{m.name}"))
        ],
    }
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["condition"] = condition_text
    texts = {name: templates.get_template(name).render(values)
             for name in templates.list_templates() if not name.startswith("_")}
    policy.check_all_used()

    notice = "Generated from vk.xml and proto/policy.toml. Do not edit."
    for name, text in texts.items():
        path = out / name.removesuffix(".jinja")
        text = (f"<!-- {notice} -->\n" if path.suffix == ".md" else f"// {notice}\n") + text
        if not path.exists() or path.read_text() != text:  # an untouched file is not rebuilt
            path.write_text(text)


def main() -> int:
    parser = argparse.ArgumentParser(prog="generator", description=__doc__)
    parser.add_argument("--registry", type=Path, required=True, help="vk.xml")
    parser.add_argument("--protocol", type=Path, default=Path(__file__).parent.parent,
                        help="the folder of policy.toml, private.xml and commands.txt")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--append-numbers", action="store_true",
                        help="give new commands the next free numbers")
    args = parser.parse_args()
    try:
        generate(args.registry, args.protocol, args.out, args.append_numbers)
    except registry.GenerationError as error:
        print(f"generator: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
