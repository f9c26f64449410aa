package job

// progress joins the phases of reading into one count that never falls.
type progress struct {
	report func(done, total int)
	// The phases that fill the matrix share what is above base.
	base, done int
}

const progressSteps = 1000

// text is the first pass over a text file, which is most of the work.
func (p *progress) text(done, total int) {
	p.base = progressSteps * 3 / 4
	p.advance(0, p.base, done, total)
}

func (p *progress) Count(done, total int) { p.advance(p.base, (p.base+progressSteps)/2, done, total) }

func (p *progress) Fill(done, total int) {
	p.advance((p.base+progressSteps)/2, progressSteps, done, total)
}

func (p *progress) advance(from, to, done, total int) {
	if now := from + (to-from)*done/total; now > p.done && p.report != nil {
		p.done = now
		p.report(now, progressSteps)
	}
}
