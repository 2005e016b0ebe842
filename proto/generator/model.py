"""Decides what is offered and what crosses the wire."""

from collections.abc import Iterable
from pathlib import Path

from .policy import Policy
from .registry import Command, Condition, Field, GenerationError, Registry, Struct

NEWEST_VERSION = "VK_VERSION_1_4"


def is_output(field: Field) -> bool:
    return field.pointers > 0 and not field.const


class Model:
    def __init__(self, registry: Registry, policy: Policy) -> None:
        self.registry = registry
        self.policy = policy
        # When each name exists. Commands keep their aliases, as each has its own condition.
        self.command_conditions: dict[str, Condition] = {}
        # The same for what the server's driver may have, by each name's final spelling.
        self.conditions: dict[str, Condition] = {}
        self._read_conditions()
        for struct in registry.structs.values():
            for member in struct.members:
                member.const |= policy.has("inputs", f"{struct.name}.{member.name}")

        public = {registry.resolve(name) for name in self.command_conditions}
        self.entry_points = [c for c in registry.commands.values() if c.name in public]
        private = [c for c in registry.commands.values() if c.name.startswith("vkr")]
        self.commands = self.entry_points + private
        self.wire_commands = [
            c for c in self.commands
            if not policy.has("local", c.name) and not policy.has("withheld", c.name)
        ]

        self._extenders: dict[str, list[str]] = {}
        for struct in registry.structs.values():
            if struct.name in self.conditions:
                for head in struct.extends:
                    self._extenders.setdefault(head, []).append(struct.name)
        params = [p for command in self.wire_commands for p in command.params]
        handshake = ["VkApplicationInfo", "VkrDeviceDescription"]
        self.structs = self.reachable([p.type for p in params] + handshake)
        self.output_structs = {
            s.name for s in self.reachable(p.type for p in params if is_output(p))
        }

    def _offered(self, name: str) -> bool:
        if name.startswith("VK_VERSION_"):
            return name <= NEWEST_VERSION
        return name in self.policy.forwarded or name in self.policy.in_client

    def _possible(self, condition: Condition) -> Condition:
        return [names for names in condition if all(map(self._offered, names))]

    def _read_conditions(self) -> None:
        for name, extension in self.registry.extensions.items():
            if self._offered(name) and not self._possible(extension.depends):
                raise GenerationError(f"{name} depends on an extension that is not offered")
        for block in self.registry.requirements:
            condition = self._possible([[block.provider] + names for names in block.depends])
            if block.commands and self.policy.has("whole_extensions", block.provider):
                for name in block.commands:
                    self.command_conditions.setdefault(name, []).append([block.provider])
            if not condition:
                continue
            for name in block.commands:
                self.command_conditions.setdefault(name, []).extend(condition)
            if block.provider not in self.policy.in_client:
                for name in block.types + block.enums + block.commands:
                    self.conditions.setdefault(self.registry.resolve(name), []).extend(condition)
        for name in self.registry.core_formats:
            self.conditions[name] = [["VK_VERSION_1_0"]]

    def reachable(self, roots: Iterable[str]) -> list[Struct]:
        """The structs that travel with these types, through members and chains."""
        seen: set[str] = set()
        pending = list(roots)
        while pending:
            name = pending.pop()
            if name in seen or name not in self.registry.structs or self.stays_on_client(name):
                continue
            seen.add(name)
            pending += [m.type for m in self.registry.structs[name].members]
            pending += self._extenders.get(name, [])
        return [struct for struct in self.registry.structs.values() if struct.name in seen]

    def stays_on_client(self, type_name: str) -> bool:
        return self.policy.has("client_types", type_name)

    def heads_of(self, struct: Struct) -> list[str]:
        """The structure types whose chains this struct may be in."""
        if struct.name not in self.conditions:
            return []
        return [s.stype for s in self.structs if s.name in struct.extends and s.stype]

    def has_shape(self, struct: Struct) -> bool:
        """Whether the program prepares something inside this output, besides its chain."""
        return struct.name in self.output_structs and any(
            m.pointers or self.needs_preparing(m.type) for m in struct.members
        )

    def needs_preparing(self, type_name: str) -> bool:
        struct = self.registry.structs.get(type_name)
        return struct is not None and (struct.stype is not None or self.has_shape(struct))

    def is_recorded(self, command: Command) -> bool:
        return command.name.startswith("vkCmd") or command.name == "vkBeginCommandBuffer"

    def created_by(self, command: Command) -> Field | None:
        handles = self.registry.handles
        return next((p for p in command.params if is_output(p) and p.type in handles), None)

    def destroyed_by(self, command: Command) -> Field | None:
        if command.name.startswith("vkDestroy") or command.name == "vkFreeMemory":
            return command.params[-2]
        return None

    def outputs_of(self, command: Command) -> list[Field]:
        return [p for p in command.params if is_output(p) and p is not self.created_by(command)]


def number_commands(model: Model, path: Path, append: bool) -> dict[str, int]:
    """Reads the numbers file, whose lines are only ever added to."""
    numbers: dict[str, int] = {}
    for line in path.read_text().splitlines():
        if line and not line.startswith("#"):
            number, name = line.split()
            name = model.registry.resolve(name)
            if int(number) != len(numbers) + 1 or name in numbers:
                raise GenerationError(f"{path.name}: '{line}' is out of order or repeated")
            numbers[name] = int(number)
    missing = [c.name for c in model.wire_commands if c.name not in numbers]
    if missing and not append:
        raise GenerationError(
            f"{path.name} has no number for {', '.join(missing)}. "
            "Build the target number_commands to append them."
        )
    for name in missing:
        numbers[name] = len(numbers) + 1
        with path.open("a") as file:
            file.write(f"{numbers[name]} {name}\n")
    return numbers
