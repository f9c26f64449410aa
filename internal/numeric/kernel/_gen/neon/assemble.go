package main

import (
	"encoding/binary"
	"fmt"
	"log"
	"slices"
	"strings"

	"golang.org/x/arch/arm64/arm64asm"
)

// register gets its number once its whole kernel is known. It lives from instruction first to instruction last.
type register struct {
	vector              bool
	number, first, last int
}

func (r *register) String() string { return fmt.Sprint(r.number) }

// instruction is in Go's syntax or, if it has an opcode, in Arm's. Its text is Sprintf(format, operands...).
type instruction struct {
	format   string
	operands []any
	// opcode has zeros in the fields Rd, Rn and Rm, which the register operands fill in that order.
	opcode uint32
}

var (
	// setup loads the constants, and runs before the code.
	setup, code []instruction
	// loops holds the first and last place of each loop in the code, inner loops first.
	loops  [][2]int
	labels int
)

func emit(format string, operands ...any) { code = append(code, instruction{format, operands, 0}) }

// compute emits an instruction whose last operand is a new integer register.
func compute(format string, operands ...any) *register {
	r := &register{}
	emit(format+", R%v", append(operands, r)...)
	return r
}

func clone(r *register) *register            { return compute("MOVD R%v", r) }
func advance(r *register, bytes int)         { emit("ADD $%d, R%v", bytes, r) }
func shifted(r *register, n int) *register   { return compute("LSL $%d, R%v", n, r) }
func divided(r *register, n int) *register   { return compute("LSR $%d, R%v", n, r) }
func word(r *register, offset int) *register { return compute("MOVWU %d(R%v)", offset, r) }

// indexed returns r + index<<shift.
func indexed(r, index *register, shift int) *register {
	return compute("ADD R%v<<%d, R%v", index, shift, r)
}

// words loads count 32-bit indices, an even number.
func words(from *register, count int) (indices []*register) {
	for i := 0; i < count; i += 2 {
		indices = append(indices, &register{}, &register{})
		emit("LDPW %d(R%v), (R%v, R%v)", 4*i, from, indices[i], indices[i+1])
	}
	return indices
}

// repeat runs body count times, which may be none, and uses count up.
func repeat(count *register, body func()) {
	untilZero(count, func() {
		body()
		emit("SUBS $1, R%v", count)
	})
}

// untilZero runs body while r is not zero. The body ends by changing r and setting the flags.
func untilZero(r *register, body func()) {
	labels++
	label := labels
	emit("CBZ R%v, done%d", r, label)
	start := len(code)
	emit("loop%d:", label)
	body()
	emit("BNE loop%d", label)
	loops = append(loops, [2]int{start, len(code) - 1})
	emit("done%d:", label)
}

func assemble(body func()) string {
	setup, code, loops = nil, nil, nil
	clear(constants)
	body()
	emit("RET")
	all := slices.Concat(setup, code)
	allocate(all)
	var text strings.Builder
	for _, in := range all {
		line := fmt.Sprintf(in.format, in.operands...)
		if in.opcode != 0 {
			line = fmt.Sprintf("WORD $0x%08x // %s", in.encode(line), line)
		}
		if !strings.HasSuffix(line, ":") {
			text.WriteByte('\t')
		}
		text.WriteString(line + "\n")
	}
	return text.String()
}

func (in instruction) registers() (registers []*register) {
	for _, operand := range in.operands {
		if r, ok := operand.(*register); ok {
			registers = append(registers, r)
		}
	}
	return registers
}

func (in instruction) encode(meant string) uint32 {
	bits := in.opcode
	for i, r := range in.registers() {
		bits |= uint32(r.number) << []int{0, 5, 16}[i]
	}
	decoded, err := arm64asm.Decode(binary.LittleEndian.AppendUint32(nil, bits))
	if got := arm64asm.GNUSyntax(decoded); err != nil || got != meant {
		log.Fatalf("%#08x is %q, not %q (%v)", bits, got, meant, err)
	}
	return bits
}

// allocate numbers the registers by linear scan (Poletto and Sarkar, 1999). It never spills.
func allocate(all []instruction) {
	var registers []*register
	for place, in := range all {
		for _, r := range in.registers() {
			if !slices.Contains(registers, r) {
				registers, r.first = append(registers, r), place
			}
			r.last = place
		}
	}
	var holders [2][32]*register
	for _, r := range registers {
		for _, loop := range loops {
			if start := len(setup) + loop[0]; r.first < start && r.last > start {
				r.last = max(r.last, len(setup)+loop[1])
			}
		}
		// R16 and R17 are the linker's, macOS and Windows reserve R18, and Go has uses for R26 and above.
		bank := holders[0][:16]
		if r.vector {
			bank = holders[1][:]
		}
		// A result may take the register of an operand that the same instruction reads for the last time.
		r.number = slices.IndexFunc(bank, func(h *register) bool {
			return h == nil || h.last <= r.first && h.first < r.first
		})
		if r.number < 0 {
			log.Fatalf("no register is free for %q", all[r.first].format)
		}
		bank[r.number] = r
	}
}
