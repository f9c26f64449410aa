// Command gen writes the x86 kernels, and the declarations for all processors.
// It is a module of its own so that users never download avo.
//
// No kernel uses an approximate instruction such as VRCPPS, whose result differs between processors,
// and the AVX2 and AVX-512 forms add in the same order. So a cluster of mixed x86 nodes agrees to the bit.
package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	ConstraintExpr("amd64,!purego")
	products()
	vectors()
	slicedRows()
	slicedInSpace()
	repulsions()
	mesh()
	fourier()
	descent()
	Generate()
	writeDeclarations()
}

func function(name, signature string) {
	TEXT(name, NOSPLIT, declare(name, signature))
}

func finish() {
	VZEROUPPER()
	RET()
}

func integer(name string) reg.Register  { return Load(Param(name), GP64()) }
func base(name string) reg.Register     { return Load(Param(name).Base(), GP64()) }
func length(name string) reg.Register   { return Load(Param(name).Len(), GP64()) }
func at(r reg.Register, offset int) Mem { return Mem{Base: r, Disp: offset} }

func clone(r reg.Register) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

// splat fills a vector with a four-byte parameter.
func splat(name string) reg.VecVirtual {
	address, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	v := YMM()
	VBROADCASTSS(address.Addr, v)
	return v
}

func load(m Mem) reg.VecVirtual {
	v := YMM()
	VMOVUPS(m, v)
	return v
}

func broadcast(m Mem) reg.VecVirtual {
	v := YMM()
	VBROADCASTSS(m, v)
	return v
}

func zero() reg.VecVirtual {
	v := YMM()
	VXORPS(v, v, v)
	return v
}

func add(a reg.VecVirtual, b Op) reg.VecVirtual { v := YMM(); VADDPS(b, a, v); return v }
func sub(a reg.VecVirtual, b Op) reg.VecVirtual { v := YMM(); VSUBPS(b, a, v); return v }
func mul(a reg.VecVirtual, b Op) reg.VecVirtual { v := YMM(); VMULPS(b, a, v); return v }
func div(a reg.VecVirtual, b Op) reg.VecVirtual { v := YMM(); VDIVPS(b, a, v); return v }

var tables = map[string]Mem{}

// words returns a read-only vector that repeats the given words.
func words(values ...uint32) Mem {
	key := fmt.Sprint(values)
	if _, ok := tables[key]; !ok {
		tables[key] = GLOBL(fmt.Sprintf("table%d", len(tables)), RODATA|NOPTR)
		for i := range max(8, len(values)) {
			DATA(4*i, U32(values[i%len(values)]))
		}
	}
	return tables[key]
}

func floats(values ...float32) Mem {
	bits := make([]uint32, len(values))
	for i, value := range values {
		bits[i] = math.Float32bits(value)
	}
	return words(bits...)
}

var labels int

// repeat runs body count times, which may be none, and uses count up.
func repeat(count reg.Register, body func()) {
	labels++
	loop, done := fmt.Sprintf("loop%d", labels), fmt.Sprintf("done%d", labels)
	TESTQ(count, count)
	JLE(LabelRef(done))
	Label(loop)
	body()
	DECQ(count)
	JNZ(LabelRef(loop))
	Label(done)
}

func advance(r reg.Register, bytes int) { ADDQ(U32(bytes), r) }

// fold reduces the eight lanes of v into the lowest one.
func fold(v reg.VecVirtual, op func(...Op)) reg.VecVirtual {
	low, high := XMM(), XMM()
	VEXTRACTF128(U8(1), v, high)
	op(v.AsX(), high, low)
	VPERMILPS(U8(0x4e), low, high)
	op(low, high, low)
	VPERMILPS(U8(0xb1), low, high)
	op(low, high, low)
	return low
}

// horner evaluates a polynomial in x, highest coefficient first.
func horner(x reg.VecVirtual, coefficients ...Mem) reg.VecVirtual {
	v := load(coefficients[0])
	for _, c := range coefficients[1:] {
		VFMADD213PS(c, x, v)
	}
	return v
}
