package roles

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gtsne/internal/ingest/job"
	"gtsne/internal/ingest/naming"
)

var (
	// tallyName matches the reads that HTSeq, STAR, DEXSeq and others count beside the genes.
	tallyName = regexp.MustCompile(`(?i)^((N_|_*)(no_?feature|ambiguous(_readpair_position)?|unmapped|multimapping|` +
		`too_low_aQual|not_aligned|alignment_not_unique|unassigned(_.*)?)|_(empty|lowaqual|notaligned)|\*)$`)
	// annotationName matches what featureCounts, Salmon, kallisto, RSEM, HOMER, DESeq2 and others say of each gene.
	annotationName = regexp.MustCompile(`(?i)^(chr(om(osome)?)?([_. ]?name)?|seqnames?|strand|copies|` +
		`(gene|tx|cds|chrom|peak|transcript)?[_. ]?(start|end|stop)([_. ]?(pos(ition)?|\(bp\)))?|` +
		`(eff(ective)?|gene|exon(ic)?|tx|transcript|feature)?[_. ]?(len(gth)?|width)|(percent(age)?[_. ]?)?gc` +
		`([_. ]?(content|percent))?|baseMean|log2?FoldChange|logFC|logCPM|lfcSE|p[_.]?val(ue)?|padj|q[_.]?value|FDR)$`)
)

// DoubtBookkeeping warns of the rows and columns that counting tools add to a wide table, which has yet to be
// transposed. It reports whether it did.
func DoubtBookkeeping(j *job.Job, result *job.Result) bool {
	ids, _ := result.ID.Values.([]string)
	columns := unmentioned(j, result.Features, tallyName, annotationName, naming.GeneIDName)
	rows := unmentioned(j, ids[:min(len(ids), 1<<18)], tallyName)
	// Length and width are fair features, unless something shows that the rows are genes.
	genesInRows := j.Transpose || rows != nil || naming.GeneIDName.MatchString(result.ID.Name) ||
		slices.ContainsFunc(columns, naming.GeneIDName.MatchString) ||
		slices.ContainsFunc(ids[:min(len(ids), 1<<16)], naming.IsGeneName)
	if !genesInRows {
		columns = unmentioned(j, columns, tallyName)
	}
	// GC is a gene as well, and alone proves nothing.
	if len(columns)+len(rows) == 0 || rows == nil && slices.Equal(columns, []string{"GC"}) {
		return false
	}
	var found, flags []string
	if columns != nil {
		found = append(found, "the columns "+naming.Brief(columns))
	}
	if rows != nil {
		found = append(found, "the rows "+naming.Brief(rows))
	}
	if genesInRows && !j.Transpose {
		flags = append(flags, "--transpose")
	}
	if k := slices.IndexFunc(columns, naming.GeneIDName.MatchString); k >= 0 && j.ID == "" {
		flags = append(flags, fmt.Sprintf("--id '%s'", columns[k]))
		columns = slices.Delete(columns, k, k+1)
	}
	patterns := slices.Clone(j.Features)
	for _, name := range slices.Concat(columns, rows) {
		patterns = append(patterns, "!"+strings.ReplaceAll(name, "*", `\*`))
	}
	if len(patterns) > len(j.Features) {
		flags = append(flags, fmt.Sprintf("--features '%s'", strings.Join(patterns, ",")))
	}
	j.Warn("%s look like a counting tool's bookkeeping, and are read as counts; to leave them out, pass %s",
		strings.Join(found, " and "), strings.Join(flags, " "))
	return true
}

// unmentioned returns up to a few dozen of the names that match a pattern, and that --features neither names nor
// excludes.
func unmentioned(j *job.Job, names []string, patterns ...*regexp.Regexp) (found []string) {
	for _, name := range names {
		// Most names end in a digit, and so need no slower test.
		if name == "" || name[len(name)-1]-'0' <= 9 || len(found) == 2*naming.BriefItems ||
			!slices.ContainsFunc(patterns, func(p *regexp.Regexp) bool { return p.MatchString(name) }) {
			continue
		}
		if matches, _ := naming.MatchNames([]string{name}, j.Features); matches[0] != naming.ByName &&
			matches[0] != naming.Excluded {
			found = append(found, name)
		}
	}
	return found
}
