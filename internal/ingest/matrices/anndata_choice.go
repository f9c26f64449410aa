package matrices

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"gtsne/internal/base/english"
	"gtsne/internal/base/suggest"
	"gtsne/internal/format/columnar"
	"gtsne/internal/format/h5ad"
	"gtsne/internal/format/hdf5"
	"gtsne/internal/ingest/about"
	"gtsne/internal/ingest/find"
	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
	"gtsne/internal/ingest/tabular"
)

const (
	componentsMatrix = "obsm/X_pca"
	// fewGenes is the most for which scanpy prefers X to the components.
	fewGenes = 50
)

var (
	countsLayer = regexp.MustCompile(`(?i)^layers/.*(count|umi|raw)`)
	// partialLayer matches the parts into which RNA velocity and metabolic labelling split the counts.
	partialLayer = regexp.MustCompile(`(?i)^layers/(.*spliced|ambiguous|nascent|mature|new$|old$|(un)?labell?ed)`)
)

// mayReduce reports whether the components or the variable genes may stand for X. They may not where the user names
// features, or where samples are joined, each of which has its own.
func mayReduce(j *job.Job) bool {
	return j.Matrix == "" && !j.OneOfSeveral && !naming.HasPositive(j.Features) && j.Modality == ""
}

// chooseMatrix follows pygtsne.embed, and so scanpy, unless a matrix is named.
func chooseMatrix(ctx context.Context, j *job.Job, file *h5ad.File) (string, error) {
	has := func(name string) bool { return slices.Contains(file.Matrices, name) }
	switch name := strings.Trim(j.Matrix, "/"); {
	case len(file.Matrices) == 0:
		return "", errors.New("it holds no matrix: X is empty, and there is no raw, layer or entry in obsm")
	case name == job.CountsMatrix || name == job.GenesMatrix:
		found, err := surveyMatrices(ctx, file)
		switch {
		case err != nil:
			return "", err
		case found == nil:
			return "", fmt.Errorf("it holds no %s, only %s; leave out what needs them", name,
				naming.Brief(file.Matrices))
		case name == job.GenesMatrix:
			return chooseGenes(found), nil
		}
		return chooseCounts(j, found)
	case name == "raw/X" && has("raw"):
		return "raw", nil
	case name != "" && has(name):
		return name, nil
	case name != "":
		hint := suggest.Hint(name, file.Matrices)
		if k := slices.IndexFunc(file.Matrices, func(m string) bool { return strings.HasSuffix(m, "/"+name) }); k >= 0 {
			hint = fmt.Sprintf("; did you mean %q?", file.Matrices[k])
		}
		return "", fmt.Errorf("it has no matrix %q%s", name, hint)
	}
	if mayReduce(j) && has(componentsMatrix) {
		genes, err := file.Var(ctx, job.MainMatrix)
		if err != nil || genes.Rows > fewGenes || !has(job.MainMatrix) {
			return componentsMatrix, err
		}
	}
	if !has(job.MainMatrix) {
		return "", fmt.Errorf("its X is empty; choose one of %s with --matrix", naming.Brief(file.Matrices))
	}
	return job.MainMatrix, nil
}

// surveyed is a matrix of genes, with what pieces from all over it show.
type surveyed struct {
	name                string
	fractions, negative bool
	largest             float32
}

func (s surveyed) isWhole() bool { return !s.fractions && !s.negative }

func (s surveyed) isLinear() bool { return !s.negative && s.largest >= about.LargestLogarithm }

// isUsual reports whether the matrix is where counts are usually kept.
func (s surveyed) isUsual() bool {
	return !strings.HasPrefix(s.name, "layers/") || countsLayer.MatchString(s.name) && !partialLayer.MatchString(s.name)
}

// surveyMatrices lists X, the layers that are named as counts, raw, and then the other layers.
// One that cannot be read is an error only if it is the first.
func surveyMatrices(ctx context.Context, file *h5ad.File) (found []surveyed, err error) {
	named := slices.DeleteFunc(slices.Clone(file.Matrices), func(m string) bool { return !countsLayer.MatchString(m) })
	for _, name := range slices.Concat([]string{job.MainMatrix, "layers/counts"}, named, []string{"raw"},
		file.Matrices) {
		if !slices.Contains(file.Matrices, name) || strings.HasPrefix(name, "obsm/") ||
			slices.ContainsFunc(found, func(s surveyed) bool { return s.name == name }) {
			continue
		}
		s := surveyed{name: name}
		m, _, err := file.Matrix(ctx, name)
		if err == nil {
			err = m.Sample(ctx, func(values []float32) {
				for _, v := range values {
					s.fractions = s.fractions || float64(v) != math.Trunc(float64(v))
					s.negative, s.largest = s.negative || v < 0, max(s.largest, v)
				}
			})
		}
		switch {
		case err == nil:
			if found = append(found, s); name == job.MainMatrix && s.isWhole() {
				return found, nil // every choice falls on it
			}
		case found == nil || ctx.Err() != nil:
			return nil, err
		}
	}
	return found, nil
}

// chooseGenes takes X unless it has been centred, and then raw or else a layer that has not.
func chooseGenes(found []surveyed) string {
	for _, fits := range []func(surveyed) bool{
		func(s surveyed) bool { return s.name == job.MainMatrix },
		func(s surveyed) bool { return s.name == "raw" },
		// Beside cytometry's asinh values, which may be negative too, a layer has the raw intensities.
		func(s surveyed) bool { return !partialLayer.MatchString(s.name) && (s.isWhole() || !s.isLinear()) },
	} {
		if k := slices.IndexFunc(found, func(s surveyed) bool { return !s.negative && fits(s) }); k >= 0 {
			return found[k].name
		}
	}
	return found[0].name
}

// chooseCounts prefers the usual places, and in them whole numbers. Another layer may hold only a part of the counts,
// or those of something else, so it is the last choice.
func chooseCounts(j *job.Job, found []surveyed) (string, error) {
	names := func(fits func(surveyed) bool) (fitting []string) {
		for _, s := range found {
			if fits(s) {
				fitting = append(fitting, s.name)
			}
		}
		return fitting
	}
	whole := names(func(s surveyed) bool { return s.isUsual() && s.isWhole() })
	others := names(func(s surveyed) bool { return !s.isUsual() && s.isWhole() })
	// Estimated counts, as of Salmon or SoupX, are not whole.
	estimated := slices.Concat(names(func(s surveyed) bool { return s.name == "layers/counts" && !s.negative }),
		names(func(s surveyed) bool { return s.isUsual() && s.isLinear() }))
	switch {
	case whole != nil:
		return whole[0], nil
	case len(estimated) > 0 && others != nil:
		j.Warn("%s is taken for the counts, though its values have fractions and those of %s do not; "+
			"--matrix chooses another",
			estimated[0], naming.Brief(others))
		return estimated[0], nil
	case len(others) > 1:
		return "", fmt.Errorf("%s all hold counts; choose one with --matrix", naming.Brief(others))
	case len(others) == 1:
		if partialLayer.MatchString(others[0]) {
			j.Warn("only %s holds whole numbers, and is taken for the counts, though it may be a part of them; "+
				"--matrix chooses another", others[0])
		}
		return others[0], nil
	}
	name := append(estimated, chooseGenes(found))[0]
	j.Warn("no matrix in the file holds whole numbers, so %s is taken for the counts; "+
		"if it is already normalised, leave out what needs counts, such as --counts", name)
	return name, nil
}

// Offers reports whether an input is an AnnData object that has genes, and so may hold them in another matrix than the
// one that is mapped. That is not so if the chosen matrix is a table in obsm, whose columns are features of their own.
// A file that cannot be opened goes by its name.
func Offers(ctx context.Context, paths []string, options job.Options) bool {
	paths, _, _ = find.Samples(paths, nil)
	return slices.ContainsFunc(paths, func(path string) bool {
		src, err := tabular.Open(path)
		if err != nil {
			return strings.Contains(strings.ToLower(path), ".h5ad")
		}
		defer src.Close()
		root, err := hdf5.Open(src.Inputs[0].SectionReader, columnar.Limit(0))
		if err != nil || !h5ad.Is(root) {
			return false
		}
		if modalities, _ := root.Find("mod"); modalities != nil {
			return true
		}
		file, err := h5ad.Open(ctx, root)
		if err != nil {
			return false
		}
		if slices.Contains(file.Matrices, options.Matrix) {
			if _, columns, _ := file.Matrix(ctx, options.Matrix); columns != nil {
				return false
			}
		}
		return slices.ContainsFunc(file.Matrices, func(name string) bool { return !strings.HasPrefix(name, "obsm/") })
	})
}

func noteOtherMatrices(ctx context.Context, j *job.Job, file *h5ad.File, taken string) {
	const most = 100
	var others []string
	for _, name := range file.Matrices[:min(most, len(file.Matrices))] {
		// What cannot be opened, such as an array of three dimensions, is no choice.
		if m, _, err := file.Matrix(ctx, name); err == nil && name != taken {
			others = append(others,
				fmt.Sprintf("%s (%s)", naming.Brief([]string{name}), english.Some(m.Cols, "column")))
		}
	}
	flag := "--matrix"
	if j.Matrix == job.GenesMatrix {
		flag = "--gene-matrix"
	}
	if others != nil {
		j.Note("took %s; %s can also be %s", naming.Brief([]string{taken}), flag, strings.Join(others, ", "))
	}
}
