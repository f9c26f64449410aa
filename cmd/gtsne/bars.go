package main

import (
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"gtsne/pipeline"
)

const barCells = 30

// barDisplay shows a bar for each running step on a terminal, with notes and warnings scrolling above.
type barDisplay struct {
	lines *lineDisplay
	// progress starts with the first bar, so that a run from the cache pays nothing for it.
	progress *mpb.Progress
	bars     map[string]*stepBar
	width    int
}

type stepBar struct {
	bar *mpb.Bar
	// lock guards the clock, which the bar reads from its own goroutine.
	lock  sync.Mutex
	clock *clock
}

func newBarDisplay(lines *lineDisplay) *barDisplay {
	d := &barDisplay{lines: lines, bars: map[string]*stepBar{}}
	for job := range lines.jobs {
		d.width = max(d.width, min(len(job), 36))
	}
	return d
}

func (d *barDisplay) show(event pipeline.Event) {
	switch step := d.bars[event.Step]; event.Kind {
	case pipeline.Start:
		d.lines.flush()
		d.lines.jobs[event.Step].cached = false
		d.add(event.Step)
	case pipeline.Progress:
		if step != nil {
			step.lock.Lock()
			step.clock.update(event.Done, event.Total)
			step.lock.Unlock()
		}
	case pipeline.Done, pipeline.Error:
		if step != nil {
			step.bar.Abort(true)
			delete(d.bars, event.Step)
		}
		d.lines.jobs[event.Step].cached = event.Message == string(pipeline.Cached)
	default:
		d.lines.show(event)
	}
}

func (d *barDisplay) add(name string) {
	if d.progress == nil {
		d.progress = mpb.New(mpb.WithOutput(os.Stderr), mpb.WithRefreshRate(100*time.Millisecond))
		d.lines.out = d.progress
	}
	step := &stepBar{clock: newClock()}
	label := decor.Name(printable(name), decor.WC{W: d.width + 1, C: decor.DindentRight})
	if bar, err := d.progress.Add(0, mpb.BarFillerFunc(step.fill), mpb.PrependDecorators(label)); err == nil {
		step.bar, d.bars[name] = bar, step
	}
}

func (s *stepBar) fill(w io.Writer, room decor.Statistics) error {
	s.lock.Lock()
	defer s.lock.Unlock()
	const textRoom = 26
	text, cells := s.clock.String(), min(barCells, room.AvailableWidth-textRoom)
	if s.clock.total > 0 && cells > 0 {
		full := min(max(cells*s.clock.done/s.clock.total, 0), cells)
		text = "[" + strings.Repeat("=", full) + strings.Repeat(" ", cells-full) + "] " + text
	}
	_, err := io.WriteString(w, text[:max(0, min(len(text), room.AvailableWidth))])
	return err
}

func (d *barDisplay) close() {
	for _, step := range d.bars {
		step.bar.Abort(true)
	}
	if d.progress != nil {
		d.progress.Wait()
	}
	d.lines.out = os.Stderr
	d.lines.close()
}
