package harmony

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gtsne/arrowio"
	"gtsne/internal/test/pinned"
	"gtsne/internal/test/testkit"
	"gtsne/matrix"
	"gtsne/stages"
)

// study draws cells with unit noise in 30 dimensions. Type t lies 14 along axis t, but for type kin, which is only 7
// from type 0.
type study struct {
	random       *rand.Rand
	x            *matrix.Dense
	kind, sample []int64
}

const kin = 5

func newStudy(seed uint64) *study {
	return &study{random: rand.New(rand.NewPCG(seed, 1)), x: &matrix.Dense{Cols: 30}}
}

// add adds a sample of sizes[t] cells of type t, whose batch effect has the given length.
func (s *study) add(effect float32, sizes ...int) *study {
	var sample int64
	if len(s.sample) > 0 {
		sample = s.sample[len(s.sample)-1] + 1
	}
	for kind, size := range sizes {
		for range size {
			row := make([]float32, s.x.Cols)
			for j := range row {
				row[j] = float32(s.random.NormFloat64())
			}
			if row[kind%kin] += 14; kind == kin {
				row[kin] += 7
			}
			row[10+sample%20] += effect
			s.x.Data, s.x.Rows = append(s.x.Data, row...), s.x.Rows+1
			s.kind, s.sample = append(s.kind, int64(kind)), append(s.sample, sample)
		}
	}
	return s
}

func (s *study) batch() arrowio.Column { return arrowio.Column{Name: "sample", Values: s.sample} }

// apart returns the distance in x between a type in one sample and a type in another.
func (s *study) apart(x *matrix.Dense, kind, sample, otherKind, otherSample int64) float64 {
	mean := func(kind, sample int64) []float64 {
		return meanOf(x, func(i int) bool { return s.kind[i] == kind && s.sample[i] == sample })
	}
	return floats.Distance(mean(kind, sample), mean(otherKind, otherSample), 2)
}

// runStage returns the corrected rows, and the stage's lines.
func runStage(t *testing.T, x *matrix.Dense, batch arrowio.Column, params stages.Params) (*matrix.Dense, string) {
	t.Helper()
	all := stages.Params{"batch": []string{batch.Name}, "theta": defaultTheta, "iterations": defaultIterations}
	for name, value := range params {
		all[name] = value
	}
	var lines strings.Builder
	printer := func(prefix string) stages.Printf {
		return func(format string, args ...any) { fmt.Fprintf(&lines, prefix+format+"\n", args...) }
	}
	result, err := run(t.Context(), &stages.Call{
		Params: all, Inputs: pinned.Data(x, batch), Note: printer(""), Warn: printer("warning: "),
		Progress: func(int, int) {},
	})
	if err != nil {
		t.Fatal(err)
	}
	return result.Artifact.Values.(*matrix.Dense), lines.String()
}

func TestASortedSampleStaysApartAndIsNamed(t *testing.T) {
	for seed := range uint64(3) {
		s := newStudy(seed).add(0, 150, 100, 100).add(3, 100, 150, 80).add(0, 0, 0, 0, 0, 0, 120)
		got, lines := runStage(t, s.x, s.batch(), nil)
		if left, mixed := s.apart(got, kin, 2, 0, 0), s.apart(got, 0, 1, 0, 0); left < 6.5 || mixed > 1 {
			t.Errorf("the sorted type is %.1f from its kin, and the whole samples %.1f apart", left, mixed)
		}
		if !strings.Contains(lines, "not corrected towards it: sample=2.") {
			t.Error(lines)
		}
		forced, lines := runStage(t, s.x, s.batch(), stages.Params{"force": true})
		if left := s.apart(forced, kin, 2, 0, 0); left > 2 || strings.Contains(lines, "too little") {
			t.Errorf("with force, a gap of %.1f is left: %s", left, lines)
		}
	}
}

func TestStrayCellsDoNotDrawASortedSampleIn(t *testing.T) {
	for _, stray := range []int{2, 5, 10, 20} {
		s := newStudy(0).add(0, 300, 200, 200).add(0, stray, stray, stray, 0, 0, 150)
		got, _ := runStage(t, s.x, s.batch(), nil)
		if left := s.apart(got, kin, 1, 0, 0); left < 5.5 {
			t.Errorf("with %d stray cells of each type, a gap of 7 shrinks to %.1f", stray, left)
		}
	}
}

func TestTwoSortedSamplesStayAsTheyAre(t *testing.T) {
	s := newStudy(0).add(0, 200).add(0, 0, 0, 0, 0, 0, 200)
	if got, lines := runStage(t, s.x, s.batch(), nil); s.apart(got, kin, 1, 0, 0) < 6.5 ||
		!strings.Contains(lines, "too little in common") {
		t.Error(lines)
	}
}

func TestAStrongEffectGoesTypeByType(t *testing.T) {
	s := newStudy(0).add(0, 150, 100, 100, 50).add(40, 60, 100, 120, 150)
	got, lines := runStage(t, s.x, s.batch(), nil)
	for kind := range int64(4) {
		if left := s.apart(got, kind, 0, kind, 1); left > 1.5 {
			t.Errorf("type %d is still %.1f apart", kind, left)
		}
	}
	if !strings.HasPrefix(lines, "0% of a row's neighbours were of another sample, and now 4") ||
		strings.Contains(lines, "warning") {
		t.Error(lines)
	}
}

func TestAMixtureJoinsItsPureParts(t *testing.T) {
	s := newStudy(0).add(0, 150, 150).add(6, 200).add(6, 0, 200)
	got, lines := runStage(t, s.x, s.batch(), nil)
	if max(s.apart(got, 0, 1, 0, 0), s.apart(got, 1, 2, 1, 0)) > 1.5 || strings.Contains(lines, "warning") {
		t.Error(lines)
	}
}

func TestBatchesThatDoNotMixAreNamed(t *testing.T) {
	// The samples share two small types, which show that there is no effect.
	s := newStudy(0).add(0, 400, 0, 30, 30).add(0, 0, 0, 30, 30, 0, 400)
	_, lines := runStage(t, s.x, s.batch(), nil)
	if !strings.Contains(lines, "did not mix with the others: sample=") {
		t.Error(lines)
	}
}

func TestThetaDrawsRowsToClustersThatLackTheirBatch(t *testing.T) {
	// One type has an effect of its own beside the shared one, too wide for a cluster to span unaided.
	s := newStudy(0).add(0, 200, 200, 200).add(25, 200, 200, 200)
	for i := range s.x.Rows {
		if s.sample[i] == 1 && s.kind[i] == 0 {
			s.x.Row(i)[20] += 12
		}
	}
	var left []float64
	for _, theta := range []float64{.01, 4} {
		got, _ := runStage(t, s.x, s.batch(), stages.Params{"theta": theta, "iterations": 2})
		left = append(left, s.apart(got, 0, 0, 0, 1))
	}
	if left[1] > .6*left[0] {
		t.Errorf("the type's effect is %.2f with hardly any theta, and %.2f with 4", left[0], left[1])
	}
}

func TestThetaIsThePowerOfThePenalty(t *testing.T) {
	// Two equal batches, of which the first has 90 of a cluster's 100 rows where 50 are due.
	d := designOf(200, []arrowio.Column{pinned.Classes(200, 2)})
	for _, theta := range []float64{.5, 2, 7} {
		b := newBalance(d, 1, theta)
		for range 200 {
			b.update([]sums{{{90}}, {{10}}})
		}
		got, want := math.Exp(b.favor[0][0]), math.Pow((2*50.+1)/(90+50+1), theta)
		if math.Abs(got/want-1) > 1e-6 {
			t.Errorf("theta %v weighs the batch by %v, want %v", theta, got, want)
		}
	}
}

func TestANewSortedSampleIsNotMovedOntoItsKin(t *testing.T) {
	reference, s := newStudy(1).add(0, 200, 200, 200), newStudy(2).add(20, 100, 100, 100).add(0, 0, 0, 0, 0, 0, 100)
	moved, apart, err := Align(t.Context(), reference.x, s.x, []arrowio.Column{s.batch()})
	if err != nil || fmt.Sprint(apart) != "[sample=1]" {
		t.Fatal(apart, err)
	}
	if left := s.apart(moved, kin, 1, 0, 0); left < 6 || left > 8 {
		t.Errorf("the sorted type is %.1f from its kin, want 7", left)
	}
}

func TestAnUnknownBatchIsWarnedOf(t *testing.T) {
	s, donors := newStudy(0).add(0, 60, 60), make([]string, 120)
	for i := range donors {
		donors[i] = []string{"Nadia", "d2", "NA"}[i%3]
	}
	_, lines := runStage(t, s.x, arrowio.Column{Name: "donor", Values: donors}, nil)
	if strings.Count(lines, "missing value") != 1 || !strings.Contains(lines, "warning: donor=NA, in 40 rows") {
		t.Error(lines)
	}
}

func TestCallsThatCannotRun(t *testing.T) {
	many := pinned.Classes(6000, 2000)
	many.Name = "sample"
	for name, want := range map[string]string{"Sample": `did you mean "sample"?`, "sample": "for 2,000 batches"} {
		_, err := run(testkit.Memory(50<<20), &stages.Call{
			Params: stages.Params{"batch": []string{name}, "centroids": 96},
			Inputs: pinned.Data(pinned.Blobs(6000, 4), many),
		})
		if !errors.Is(err, stages.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
