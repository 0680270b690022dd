"""The C++ for each PTX instruction that NVRTC emits for CuPy's kernels and ours."""

import re

TYPE = re.compile(r"[usbf](8|16|32|64)|pred")
PRIVATE_SPACES = {"param", "local"}
OPERATORS = {"add": "+", "sub": "-", "mul": "*", "and": "&", "or": "|", "xor": "^"}
COMPARISONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
COMPARISONS |= {"lo": "<", "ls": "<=", "hi": ">", "hs": ">="}
ROUNDINGS = {"rni": "rint", "rzi": "trunc", "rmi": "floor", "rpi": "ceil"}

TRANSLATIONS = {}


def cpp_type(name):
    return "u32" if name == "pred" else name.replace("b", "u")


def translates(*opcodes):
    def register(function):
        TRANSLATIONS.update(dict.fromkeys(opcodes, function))
        return function

    return register


class Instruction:
    """As in `add.s32 d, x, y`. Its `type` is the last that it names."""

    def __init__(self, function, text):
        self.function = function
        head, _, self.tail = re.sub(r"\s+", " ", text).partition(" ")
        self.opcode, *self.modifiers = head.split(".")
        self.operands = [operand.strip() for operand in self.tail.split(",")]
        self.types = [word for word in self.modifiers if TYPE.fullmatch(word)]
        self.type = self.types[-1] if self.types else "b64"
        self.width = 32 if self.type == "pred" else int(self.type[1:])
        self.is_float = self.type.startswith("f")

    x = property(lambda self: self.value(1))
    y = property(lambda self: self.value(2))
    z = property(lambda self: self.value(3))

    def bits(self, place):
        return self.function.bits(self.operands[place])

    def value(self, place, type=None):
        return f"as<{cpp_type(type or self.type)}>({self.bits(place)})"

    def vector(self, place):
        return self.operands[place].strip("<>").split("#")

    def result(self, expression, type=None):
        return f"{self.bits(0)} = bits_of<{cpp_type(type or self.type)}>({expression});"

    def math(self, name, *arguments):
        suffix = "f" if self.type == "f32" else ""
        return f"__builtin_{name}{suffix}({', '.join(arguments)})"

    def access(self, place, kind, code):
        """Code that uses `at`, the pointer in the operand [base+offset]."""
        base, _, offset = self.operands[place].strip("[]").replace(" ", "").partition("+")
        address = f"({self.function.bits(base)} + ({offset or 0}))"
        if re.match(r"%r\d", base):
            address = f"(u64)(u32){address}"
        pointer = f"{cpp_type(self.type)}*"
        code = f"{pointer} at = ({pointer}){address}; {code}"
        spaces = set(self.modifiers)
        if not spaces & {*PRIVATE_SPACES, "shared", "const"}:
            code += f" touch(at, {kind});"
        if self.function.is_preemptible and not spaces & PRIVATE_SPACES:
            return f"if (is_preempted()) {{ {self.function.pause('READY')} }} {{ {code} }}"
        return f"{{ {code} }}"

    def meeting(self, operation, mask, word="0", more=""):
        """Wait for the warp. The scheduler leaves the outcome in t.outcome and t.flag."""
        setting = f"t.operation = {operation}; t.mask = {self.bits(mask)}; t.word = {word}; {more}"
        return setting + self.function.pause("AT_WARP")


@translates("bra")
def branch(i):
    return f"goto {i.function.symbol(i.operands[0])};"


@translates("ret", "exit")
def leave(i):
    return "return DONE;" if i.function.is_kernel else "return;"


@translates("trap")
def trap(i):
    return "__builtin_trap();"


@translates("call")
def call(i):
    results, name, given = re.match(r"(\(.*?\))?[ ,]*([\w$]+)[ ,]*(\(.*?\))?", i.tail).groups("")
    if name in ("__assertfail", "vprintf"):
        return trap(i)
    names = re.findall(r"[\w$]+", f"{results} {given}")
    pointers = "".join(f"(void*){i.function.bits(name)}, " for name in names)
    return f"{{ void* given[] = {{{pointers}0}}; {i.function.symbol(name)}(&t, given); }}"


@translates("ld")
def load(i):
    loads = [
        f"{i.function.bits(register)} = bits_of<{cpp_type(i.type)}>(at[{place}]);"
        for place, register in enumerate(i.vector(0))
        if register != "_"
    ]
    return i.access(1, "READ", " ".join(loads))


@translates("st")
def store(i):
    stores = [
        f"at[{place}] = as<{cpp_type(i.type)}>({i.function.bits(operand)});"
        for place, operand in enumerate(i.vector(1))
    ]
    return i.access(0, "WRITTEN", " ".join(stores))


@translates("atom", "red")
def atomic(i):
    if i.opcode == "red":
        i.operands.insert(0, "unused")
    updates = {
        "add": f"old + {i.y}",
        "and": f"old & {i.y}",
        "or": f"old | {i.y}",
        "xor": f"old ^ {i.y}",
        "min": f"old < {i.y} ? old : {i.y}",
        "max": f"old > {i.y} ? old : {i.y}",
        "exch": i.y,
        "cas": f"old == {i.y} ? {i.value(-1)} : old",
    }
    [update] = [updates[word] for word in i.modifiers if word in updates]
    return i.access(1, "READ | WRITTEN", f"auto old = *at; *at = {update}; {i.result('old')}")


@translates("mov", "cvta")
def move(i):
    targets = i.vector(0)
    sources = i.vector(1)
    width = i.width // max(len(targets), len(sources))
    if len(targets) > 1:
        parts = [
            f"{i.function.bits(target)} = (u{width})(whole >> {width * place});"
            for place, target in enumerate(targets)
            if target != "_"
        ]
        return f"{{ u64 whole = {i.bits(1)}; {' '.join(parts)} }}"
    if len(sources) > 1:
        parts = [
            f"(u64)(u{width}){i.function.bits(source)} << {width * place}"
            for place, source in enumerate(sources)
        ]
        return f"{i.bits(0)} = {' | '.join(parts)};"
    return f"{i.bits(0)} = {i.bits(1)}{' & 1' if i.type == 'pred' else ''};"


@translates("add", "sub", "and", "or", "xor")
def binary(i):
    assert "cc" not in i.modifiers
    return i.result(f"{i.x} {OPERATORS[i.opcode]} {i.y}")


@translates("mul", "mad", "fma")
def multiply(i):
    adds = i.opcode != "mul"
    if i.is_float:
        return i.result(i.math("fma", i.x, i.y, i.z)) if adds else binary(i)
    wide = f"{i.type[0]}{2 * i.width}"
    product = f"({wide}){i.x} * ({wide}){i.y}"
    if "hi" in i.modifiers:
        product = f"({product} >> {i.width})"
    type = wide if "wide" in i.modifiers else i.type
    return i.result(f"{product} + {i.value(3, type)}" if adds else product, type)


@translates("div")
def divide(i):
    return i.result(f"{i.x} / {i.y}" if i.is_float else f"{i.y} ? {i.x} / {i.y} : -1")


@translates("rem")
def remainder(i):
    return i.result(f"{i.y} ? {i.x} % {i.y} : {i.x}")


@translates("not")
def complement(i):
    return i.result(f"!{i.x}" if i.type == "pred" else f"~{i.x}")


@translates("neg")
def negate(i):
    return i.result(f"-{i.x}")


@translates("abs")
def absolute(i):
    return i.result(i.math("fabs", i.x) if i.is_float else f"{i.x} < 0 ? -{i.x} : {i.x}")


@translates("min", "max")
def extreme(i):
    if i.is_float:
        return i.result(i.math(f"f{i.opcode}", i.x, i.y))
    return i.result(f"{i.x} {'<' if i.opcode == 'min' else '>'} {i.y} ? {i.x} : {i.y}")


@translates("rcp", "rsqrt", "sqrt", "ex2", "lg2")
def elementary(i):
    root = i.math("sqrt", i.x)
    values = {"rcp": f"1 / {i.x}", "rsqrt": f"1 / {root}", "sqrt": root}
    values |= {"ex2": i.math("exp2", i.x), "lg2": i.math("log2", i.x)}
    return i.result(values[i.opcode])


@translates("copysign")
def copy_sign(i):
    return i.result(i.math("copysign", i.y, i.x))


@translates("shl", "shr")
def shift(i):
    count = i.value(2, "u32")
    if i.opcode == "shl":
        return i.result(f"{count} >= {i.width} ? 0 : (u64){i.x} << {count}")
    return i.result(f"{count} >= {i.width} ? ({i.x} < 0 ? -1 : 0) : {i.x} >> {count}")


@translates("shf")
def funnel_shift(i):
    count = f"({i.z} & 31)" if "wrap" in i.modifiers else f"({i.z} > 32 ? 32 : {i.z})"
    both = f"((u64){i.y} << 32 | {i.x})"
    return i.result(f"{both} << {count} >> 32" if "l" in i.modifiers else f"{both} >> {count}")


@translates("selp")
def select(i):
    return i.result(f"{i.bits(3)} ? {i.x} : {i.y}")


@translates("setp")
def compare(i):
    assert "|" not in i.operands[0]
    name = i.modifiers[0]
    unordered = f"({i.x} != {i.x} || {i.y} != {i.y})"
    if name in ("nan", "num"):
        test = unordered if name == "nan" else f"!{unordered}"
    else:
        test = f"({i.x} {COMPARISONS[name[:2]]} {i.y})"
        if name not in COMPARISONS:  # as in "ltu"
            test = f"({unordered} || {test})"
        elif i.is_float:
            test = f"(!{unordered} && {test})"
    if len(i.operands) > 3:
        test += f" {OPERATORS[i.modifiers[1]]} {i.bits(3)}"
    return i.result(test, "pred")


@translates("testp")
def classify(i):
    tests = {
        "finite": f"__builtin_isfinite({i.x})",
        "infinite": f"!!__builtin_isinf({i.x})",
        "notanumber": f"{i.x} != {i.x}",
        "number": f"{i.x} == {i.x}",
    }
    return i.result(tests[i.modifiers[0]], "pred")


@translates("cvt")
def convert(i):
    assert "f16" not in i.types
    target = i.types[0]
    value = i.x
    for modifier, function in ROUNDINGS.items():
        if modifier in i.modifiers:
            value = i.math(function, value)
    if i.is_float and not target.startswith("f"):
        value = f"saturated<{cpp_type(target)}>({value})"
    elif "sat" in i.modifiers and target.startswith("f"):
        value = f"__builtin_fmin(__builtin_fmax({value}, 0), 1)"
    return i.result(f"({cpp_type(target)}){value}", target)


@translates("popc")
def count_ones(i):
    return i.result(f"__builtin_popcountll({i.x})", "u32")


@translates("clz", "bfind")
def highest_bit(i):
    assert not i.type.startswith("s")
    zeros = f"__builtin_clzll({i.x}) - {64 - i.width}"
    if i.opcode == "clz":
        return i.result(f"{i.x} ? {zeros} : {i.width}", "u32")
    place = zeros if "shiftamt" in i.modifiers else f"63 - __builtin_clzll({i.x})"
    return i.result(f"{i.x} ? {place} : -1", "u32")


@translates("brev")
def reverse_bits(i):
    return i.result(f"reversed({i.x}, {i.width})")


@translates("bfe")
def extract_bits(i):
    unused = f"(64 - {i.value(3, 'u8')})"
    return i.result(f"({i.type[0]}64)((u64)({i.x} >> {i.value(2, 'u8')}) << {unused}) >> {unused}")


@translates("bfi")
def insert_bits(i):
    place = i.value(3, "u8")
    mask = f"((u64)(((u128)1 << {i.value(4, 'u8')}) - 1) << {place})"
    return i.result(f"({i.y} & ~{mask}) | ((u64){i.x} << {place} & {mask})")


@translates("prmt")
def permute_bytes(i):
    return i.result(f"permuted({i.x}, {i.y}, {i.z})")


@translates("membar", "fence")
def fence(i):
    return ""


@translates("bar", "barrier")
def barrier(i):
    assert "red" not in i.modifiers
    return i.meeting("SYNC", mask=0) if "warp" in i.modifiers else i.function.pause("AT_BLOCK")


@translates("shfl")
def shuffle(i):
    operation = f"SHUFFLE_{i.modifiers[1].upper()}"
    more = f"t.other_lane = {i.bits(2)}; t.clamp = {i.bits(3)};"
    code = i.meeting(operation, mask=4, word=f"(u32){i.bits(1)}", more=more)
    for register, outcome in zip(i.operands[0].split("|"), ("t.outcome", "t.flag"), strict=False):
        code += f"{i.function.bits(register.strip())} = {outcome};"
    return code


@translates("vote")
def vote(i):
    outcome = {"ballot": "t.outcome", "any": "t.outcome != 0", "all": "t.flag"}[i.modifiers[1]]
    return i.meeting("VOTE", mask=2, word=i.bits(1)) + f"{i.bits(0)} = {outcome};"


@translates("match", "redux")
def across_warp(i):
    operation = "MATCH" if i.opcode == "match" else f"REDUCE_{i.modifiers[1].upper()}"
    return i.meeting(operation, mask=2, word=i.x) + f"{i.bits(0)} = t.outcome;"
