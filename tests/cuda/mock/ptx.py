"""PTX to C++. A kernel's thread becomes a function that returns at each barrier, and is resumed.

Its registers are 64-bit members of a struct `t`. thread.h has what the generated code calls.
"""

import re
from typing import NamedTuple

from tests.cuda.mock import instructions
from tests.cuda.mock.instructions import Instruction, cpp_type

FUNCTION = re.compile(
    r"\.(?P<kind>entry|func)\s*(?P<results>\([^)]*\))?\s*(?P<name>[\w$]+)\s*"
    r"(?P<parameters>\([^)]*\))?[^{;]*(?P<opening>[{;])"
)
VARIABLE = re.compile(r"\.(?P<type>[usbf](?P<bits>\d+))\s+(?P<name>[\w$]+)(?:\[(?P<count>\d*)\])?")
VECTOR = re.compile(r"\{\s*([%\w]+\s*(?:,\s*[%\w]+\s*)+)\}")
LABEL = re.compile(r"([\w$]+):\s*")
DYNAMIC_SHARED_OFFSET = 2**16

SPECIAL_REGISTERS = {
    "%laneid": "t.lane",
    "WARP_SZ": "32",
    "%lanemask_lt": "((1ull << t.lane) - 1)",
    "%lanemask_le": "((2ull << t.lane) - 1)",
    "%lanemask_gt": "(~((2ull << t.lane) - 1))",
    "%lanemask_ge": "(~((1ull << t.lane) - 1))",
}
GRID_ARRAYS = {
    "tid": "t.thread",
    "ctaid": "t.block",
    "ntid": "grid.threads",
    "nctaid": "grid.blocks",
}
SPECIAL_REGISTERS |= {
    f"%{register}.{axis}": f"{array}[{place}]"
    for register, array in GRID_ARRAYS.items()
    for place, axis in enumerate("xyz")
}


class Definition(NamedTuple):
    name: str
    is_kernel: bool
    parameters: list[re.Match]  # a function's results come first
    body: str


def translate(text, *, preemptible):
    definitions, declarations = _split(text)
    module = Module(declarations)
    for definition in definitions:
        if not definition.is_kernel:
            module.lines.append(f"static void {_identifier(definition.name)}(Thread*, void**);")
    for definition in definitions:
        module.lines += Function(module, definition, preemptible).translated()
    return "\n".join(module.lines)


def wide_parameters(text):
    """For each kernel, the places of its parameters that have at least 8 bytes."""
    return {
        definition.name: [i for i, x in enumerate(definition.parameters) if _size_of(x) >= 8]
        for definition in _split(text)[0]
    }


def _split(text):
    """The functions, and the statements outside them."""
    text = re.sub(r"//[^\n]*|/\*.*?\*/", "", text, flags=re.DOTALL)
    text = re.sub(r"^\s*\.(version|target|address_size|loc|file)\b.*", "", text, flags=re.MULTILINE)
    definitions = []
    outside = []
    place = 0
    while head := FUNCTION.search(text, place):
        outside += text[place : head.start()].split(";")
        place = head.end()
        if head["opening"] == "{":
            end = _closing_brace(text, place)
            listed = (head["results"] or "") + (head["parameters"] or "")
            listed = re.sub(r"\.ptr\b|\.global\b|\.align \d+", "", listed)
            parameters = list(VARIABLE.finditer(listed))
            is_kernel = head["kind"] == "entry"
            definitions.append(Definition(head["name"], is_kernel, parameters, text[place:end]))
            place = end + 1
    return definitions, outside + text[place:].split(";")


def _closing_brace(text, start):
    depth = 1
    for brace in re.compile("[{}]").finditer(text, start):
        depth += 1 if brace[0] == "{" else -1
        if depth == 0:
            return brace.start()
    raise ValueError("a function does not end")


def _as_one_operand(vector):
    """{a, b} becomes <a#b>, so that braces and commas keep one meaning."""
    return "<" + re.sub(r"\s*,\s*", "#", vector[1].strip()) + ">"


def _size_of(variable):
    return int(variable["bits"]) // 8 * int(variable["count"] or 1)


def _identifier(name):
    return "v_" + re.sub(r"\W", "_", name.replace("%", "P"))


class Module:
    def __init__(self, declarations):
        self.lines = []
        self.globals = set()
        self.shared_offsets = {}
        self.shared_bytes = 0
        for declaration in declarations:
            if ".shared" in declaration:
                self.declare_shared(declaration)
            elif re.search(r"\.(global|const)", declaration):
                self._declare_global(declaration)

    def declare_shared(self, declaration):
        variable = VARIABLE.search(declaration)
        is_dynamic = variable["count"] == ""
        offset = DYNAMIC_SHARED_OFFSET if is_dynamic else self.shared_bytes
        self.shared_offsets[variable["name"]] = offset
        self.shared_bytes += (_size_of(variable) + 15) // 16 * 16

    def _declare_global(self, declaration):
        variable = VARIABLE.search(declaration)
        values = declaration.partition("=")[2].strip()
        if re.search(r"generic|0[df][0-9A-F]{8}|[_$]", values):  # addresses, which nothing reads
            values = ""
        self.globals.add(variable["name"])
        array = f"{_identifier(variable['name'])}[{variable['count'] or 1}]"
        initial = values.strip("{}")
        self.lines.append(
            f"alignas(16) static {cpp_type(variable['type'])} {array} = {{{initial}}};"
        )


class Function:
    """What the instructions of one function need: its operands, and places to pause at."""

    def __init__(self, module, definition, preemptible):
        self.module = module
        self.definition = definition
        self.is_kernel = definition.is_kernel
        self.is_preemptible = preemptible and definition.is_kernel
        self._parameters = [parameter["name"] for parameter in definition.parameters]
        self._registers = set()
        self._buffers = {}
        self._pauses = 0

    def translated(self):
        body = VECTOR.sub(_as_one_operand, self.definition.body)
        code = []
        for statement in re.sub("[{}]", " ", body).split(";"):
            code += self._statement(statement.strip())

        name = self.definition.name
        struct = f"State_{_identifier(name)}"
        members = [f"u64 {register};" for register in sorted(self._registers)]
        members += [
            f"alignas(16) u8 {_identifier(x)}[{size}];" for x, size in self._buffers.items()
        ]
        declaration = f"struct {struct} : Thread {{ {' '.join(members)} }};"
        on_stack = f"{struct} t; (Thread&)t = *thread;"
        if not self.is_kernel:
            head = f"static void {_identifier(name)}(Thread* thread, void** arguments) {{"
            return [declaration, head, on_stack, *code, "}"]

        flags = f"{int(self._pauses > 0)}, {int(self.is_preemptible)}"
        description = f"{{sizeof({struct}), {self.module.shared_bytes}, {flags}}}"
        resumptions = [f"case {i}: goto resume_{i};" for i in range(1, self._pauses + 1)]
        return [
            declaration,
            f'extern "C" Description describe_{name}() {{ return {description}; }}',
            f'extern "C" int run_{name}(Thread* thread) {{',
            f"{struct}& t = *({struct}*)thread;" if self._pauses else on_stack,
            "void** arguments = grid.arguments;",
            f"switch (t.resume) {{ {' '.join(resumptions)} }}",
            *code,
            "return DONE; }",
        ]

    def bits(self, operand):
        """An operand as 64 bits. A register can be assigned to."""
        if operand.startswith("!"):
            return f"(!{self.bits(operand[1:])})"
        if re.fullmatch(r"0[fFdD][0-9A-Fa-f]{8,16}", operand):
            return f"0x{operand[2:]}ull"
        if re.fullmatch(r"-?(0[xX][0-9a-fA-F]+|\d+)U?", operand):
            return f"(u64)({operand.rstrip('U')}ull)"
        if operand in SPECIAL_REGISTERS:
            return SPECIAL_REGISTERS[operand]
        if operand in self._buffers:
            return f"(u64)t.{_identifier(operand)}"
        if operand in self._parameters:
            return f"(u64)arguments[{self._parameters.index(operand)}]"
        if operand in self.module.shared_offsets:
            return f"(t.shared + {self.module.shared_offsets[operand]})"
        if operand in self.module.globals:
            return f"(u64){_identifier(operand)}"
        self._registers.add(_identifier(operand))
        return f"t.{_identifier(operand)}"

    def symbol(self, name):
        """A label's or a function's name in C++."""
        return _identifier(name)

    def pause(self, state):
        self._pauses += 1
        return f"t.resume = {self._pauses}; return {state}; resume_{self._pauses}:;"

    def _statement(self, text):
        code = []
        while label := LABEL.match(text):
            code.append(f"{_identifier(label[1])}:;")
            text = text[label.end() :]
        if text.startswith(".shared"):
            self.module.declare_shared(text)
        elif text.startswith((".local", ".param")):
            variable = VARIABLE.search(text)
            name = variable["name"]
            self._buffers[name] = max(self._buffers.get(name, 0), _size_of(variable))
        elif text.startswith("@"):
            guard, text = text[1:].split(None, 1)
            code.append(f"if ({self.bits(guard)}) {{ {self._instruction(text)} }}")
        elif text and not text.startswith((".reg", ".pragma")):
            code.append(self._instruction(text))
        return code

    def _instruction(self, text):
        instruction = Instruction(self, text)
        return instructions.TRANSLATIONS[instruction.opcode](instruction)
