package main

import (
	"fmt"
	"math"
	"strings"
)

// vec is a run of registers of four lanes each. An operation applies to each register in turn,
// and an operand of one register serves for all.
type vec []*register

func newVec(n int) vec {
	v := make(vec, n)
	for i := range v {
		v[i] = &register{vector: true}
	}
	return v
}

// form is an instruction's text, with _ for each register, and its opcode.
type form struct {
	text   string
	opcode uint32
}

// into emits the instruction with dst as its first operand.
func (f form) into(dst vec, sources ...vec) {
	for i, d := range dst {
		operands := []any{d}
		for _, source := range sources {
			operands = append(operands, source[i%len(source)])
		}
		code = append(code, instruction{strings.ReplaceAll(f.text, "_", "v%v"), operands, f.opcode})
	}
}

// of returns the instruction's result in new registers.
func (f form) of(sources ...vec) vec {
	dst := newVec(max(len(sources[0]), len(sources[len(sources)-1])))
	f.into(dst, sources...)
	return dst
}

func unary(name string, opcode uint32) form { return form{name + " _.4s, _.4s", opcode} }

func shaped(name, shape string, opcode uint32) form {
	return form{fmt.Sprintf("%s _.%[2]s, _.%[2]s, _.%[2]s", name, shape), opcode}
}

func binaryOp(name string, opcode uint32) form { return shaped(name, "4s", opcode) }

var (
	fadd   = binaryOp("fadd", 0x4e20d400)
	fsub   = binaryOp("fsub", 0x4ea0d400)
	fmul   = binaryOp("fmul", 0x6e20dc00)
	fdiv   = binaryOp("fdiv", 0x6e20fc00)
	fmla   = binaryOp("fmla", 0x4e20cc00)
	fmls   = binaryOp("fmls", 0x4ea0cc00)
	fmin   = binaryOp("fmin", 0x4ea0f400)
	fmax   = binaryOp("fmax", 0x4e20f400)
	faddp  = binaryOp("faddp", 0x6e20d400)
	fminp  = binaryOp("fminp", 0x6ea0f400)
	fcmgt  = binaryOp("fcmgt", 0x6ea0e400)
	fsqrt  = unary("fsqrt", 0x6ea1f800)
	frintn = unary("frintn", 0x4e218800)
	frintz = unary("frintz", 0x4ea19800)
	fcvtns = unary("fcvtns", 0x4e21a800)
	fcvtzs = unary("fcvtzs", 0x4ea1b800)
	scvtf  = unary("scvtf", 0x4e21d800)

	add    = binaryOp("add", 0x4ea08400)
	sub    = binaryOp("sub", 0x6ea08400)
	addp   = binaryOp("addp", 0x4ea0bc00)
	cmgt   = binaryOp("cmgt", 0x4ea03400)
	and    = shaped("and", "16b", 0x4e201c00)
	eor    = shaped("eor", "16b", 0x6e201c00)
	bit    = shaped("bit", "16b", 0x6ea01c00)
	shl23  = form{"shl _.4s, _.4s, #23", 0x4f375400}
	sshr23 = form{"sshr _.4s, _.4s, #23", 0x4f290400}
	addv8h = form{"addv h%v, _.8h", 0x4e71b800}

	zip1  = binaryOp("zip1", 0x4e803800)
	zip2  = binaryOp("zip2", 0x4e807800)
	uzp1  = binaryOp("uzp1", 0x4e801800)
	uzp2  = binaryOp("uzp2", 0x4e805800)
	zip1d = shaped("zip1", "2d", 0x4ec03800)
	zip2d = shaped("zip2", "2d", 0x4ec07800)
	uzp1h = shaped("uzp1", "8h", 0x4e401800)
)

// lane returns the form of fmul, fmla or fmls whose last operand is one lane.
func (f form) lane(i int) form {
	opcode := map[form]uint32{fmul: 0x4f809000, fmla: 0x4f801000, fmls: 0x4f805000}[f]
	return form{fmt.Sprintf("%ss[%d]", strings.TrimSuffix(f.text, "4s"), i), opcode | uint32(i&1<<21|i&2<<10)}
}

func dup(v vec, lane int) vec {
	return form{fmt.Sprintf("dup _.4s, _.s[%d]", lane), 0x4e040400 | uint32(lane)<<19}.of(v)
}

// copied returns n registers that repeat v.
func copied(v vec, n int) vec {
	dst := newVec(n)
	for i, d := range dst {
		emit("VMOV V%v.B16, V%v.B16", v[i%len(v)], d)
	}
	return dst
}

func zeros(n int) vec {
	v := newVec(n)
	form{"movi _.2d, #0x0", 0x6f00e400}.into(v)
	return v
}

var constants = map[[2]uint64]vec{}

// ints returns a register that repeats the given values. It is loaded once, and must not be changed.
func ints(values ...uint32) vec {
	var halves [2]uint64
	for i := range 4 {
		halves[i/2] |= uint64(values[i%len(values)]) << (i % 2 * 32)
	}
	if constants[halves] == nil {
		constants[halves] = newVec(1)
		operands := []any{halves[0], halves[1], constants[halves][0]}
		setup = append(setup, instruction{"VMOVQ $%#x, $%#x, V%v", operands, 0})
	}
	return constants[halves]
}

func floats(values ...float32) vec {
	bits := make([]uint32, len(values))
	for i, value := range values {
		bits[i] = math.Float32bits(value)
	}
	return ints(bits...)
}

// fill emits a load whose last operand is a new vector register.
func fill(format string, operands ...any) vec {
	v := newVec(1)
	emit(format+", F%v", append(operands, v[0])...)
	return v
}

// load reads n registers singly, since loading a pair takes Neoverse V2 three micro-operations.
func load(from *register, offset, n int) (v vec) {
	for i := range n {
		v = append(v, fill("FMOVQ %d(R%v)", offset+16*i, from)...)
	}
	return v
}

func store(v vec, to *register, offset int) {
	for i := 0; i+1 < len(v); i += 2 {
		emit("FSTPQ (F%v, F%v), %d(R%v)", v[i], v[i+1], offset+16*i, to)
	}
	if last := len(v) - 1; last%2 == 0 {
		emit("FMOVQ F%v, %d(R%v)", v[last], offset+16*last, to)
	}
}

// fold reduces all lanes of v into the first, with a pairwise instruction.
func fold(v vec, pairwise form) vec {
	for len(v) > 1 {
		v = append(v[2:len(v):len(v)], pairwise.of(v[:1], v[1:2])...)
	}
	v = pairwise.of(v, v)
	return pairwise.of(v, v)
}

// horner evaluates a polynomial in x, highest coefficient first.
func horner(x vec, coefficients ...float32) vec {
	v := floats(coefficients[0])
	for _, c := range coefficients[1:] {
		next := copied(floats(c), len(x))
		fmla.into(next, v, x)
		v = next
	}
	return v
}
