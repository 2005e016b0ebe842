"""Describes each command for the client's and the worker's templates."""

import re

from .fields import Code, Fields
from .model import Model, is_output
from .outputs import OutputCode, command_outputs
from .registry import Command, GenerationError

# A recorded command that can reach one of these must say in the policy what it does to them.
WATCHED_TYPES = {
    "VkBuffer", "VkImage", "VkDeviceAddress", "VkQueryPool", "VkEvent", "VkCommandBuffer",
    "VkAccelerationStructureKHR", "VkDescriptorSet", "VkPipeline", "VkShaderEXT",
}


class Call:
    def __init__(self, model: Model, command: Command) -> None:
        policy = model.policy
        self._model = model
        self._command = command
        self.name = command.name
        self.returns = command.returns
        self.params = ", ".join(p.declaration for p in command.params)
        self.args = ", ".join(p.name for p in command.params)
        self.first = command.params[0]
        self.dispatched = self.first.type in model.registry.handles
        self.recorded = model.is_recorded(command)
        self.hand_written = policy.has("local", self.name) or policy.has("wrapped", self.name)
        self.withheld = policy.get("withheld", self.name)
        self.on_wire = command in model.wire_commands
        self.inputs = Code("", "")
        self.outputs = OutputCode()
        if self.on_wire:
            self._describe_wire()

    def _describe_wire(self) -> None:
        model, command, policy = self._model, self._command, self._model.policy
        fields = Fields(model, self.name, command.params, "")
        inputs = [p for p in command.params[1 if self.recorded else 0:] if not is_output(p)]
        self.input_fields = inputs
        outputs = model.outputs_of(command)
        self.inputs = fields.code(inputs)
        self.outputs = command_outputs(fields, outputs)
        self.custom = policy.has("custom", self.name)
        self.created = model.created_by(command)
        self.creates_swapchain = self.created is not None and self.created.type == "VkSwapchainKHR"
        self.destroyed = model.destroyed_by(command)
        self.has_allocator = any(p.name == "pAllocator" for p in command.params)
        self.wait_if = policy.get("wait_if", self.name)
        self.effects = self._effects() if self.recorded else None
        self.workload = policy.get("workload", self.name)
        self.is_action = "action" in command.tasks
        self.locals = [
            re.sub(r"^const ", "", p.declaration) if p.dimensions else p.declaration
            for p in command.params
        ]
        # The decoder packs strided arrays.
        self.packed_strides = {
            p.attributes["stride"]: p.type for p in inputs if "stride" in p.attributes
        }

        self.mode = "kAsync"
        if policy.has("cached", self.name):
            self.mode = "kCached"
        elif policy.has("waits", self.name) or outputs or self.returns not in ("void", "VkResult"):
            self.mode = "kWait"

        if self.created:
            self.created_type = model.registry.handles[self.created.type].object_type
            self.created_count = (self.created.lengths or ["1"])[0]
            self.created_class = policy.get("classes", self.created.type)
            self.created_from = ""
            if self.created_class:
                info = next(p for p in inputs if p.type in model.registry.structs)
                self.created_from = f"{info.name}[i]" if info.lengths else f"*{info.name}"
                if self.created.lengths and not info.lengths:
                    self.created_from += ", i"
        if self.destroyed:
            self.destroyed_type = model.registry.handles[self.destroyed.type].object_type

    def _effects(self) -> str | None:
        model = self._model
        effects = model.policy.get("effects", self.name)
        types = {p.type for p in self._command.params[1:]}
        types |= {m.type for struct in model.reachable(types) for m in struct.members}
        if not effects and types & WATCHED_TYPES and not model.policy.has("reads_only", self.name):
            raise GenerationError(f"{self.name} needs an entry in effects or reads_only")
        return effects

    @property
    def level(self) -> str:
        levels = {"VkInstance": "kInstance", "VkPhysicalDevice": "kPhysicalDevice"}
        return levels.get(self.first.type, "kDevice") if self.dispatched else "kGlobal"
