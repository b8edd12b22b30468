package cli

import (
	"fmt"
	"math"

	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/format"
)

// The verdicts on a task.
const (
	verdictAgreed     = "agreed"
	verdictNoMajority = "no-majority"
	verdictWaiting    = "waiting" // for some of its readings or files
	verdictFile       = "file"
)

// finding is one task, and what its readings come to.
type finding struct {
	mission *mission.Mission
	index   int // of the task
	mission.Task
	experiment mission.Experiment // zero if the catalogue lacks it

	verdict  string
	value    *float64 // nil unless the verdict is agreed
	agreeing int
}

func (f finding) progress() mission.Progress { return f.mission.Progress[f.index] }

// judgeTask judges as the console does.
func judgeTask(m *mission.Mission, index int, catalogue mission.Catalogue) finding {
	f := finding{mission: m, index: index, Task: m.Plan.Tasks[index]}
	f.experiment, _ = catalogue.Find(f.Experiment)
	values := f.progress().Values()
	verdict := mission.Judge(values, f.experiment)
	switch {
	case !m.Finished(index):
		f.verdict = verdictWaiting
	case !f.experiment.Numeric:
		f.verdict = verdictFile
	case !verdict.Agreed:
		f.verdict = verdictNoMajority
	default:
		f.verdict, f.value, f.agreeing = verdictAgreed, &verdict.Value, len(values)-len(verdict.Outliers)
	}
	return f
}

// findingColumns are the columns of results --judged. People get the value rounded, with its unit beside it.
func findingColumns(catalogue mission.Catalogue, forPeople bool) []column[finding] {
	value := []column[finding]{
		{"value", func(f finding) cell { return numberCell(f.value) }},
		{"unit", func(f finding) cell { return optionalCell(f.experiment.Unit) }},
	}
	if forPeople {
		value = []column[finding]{{"value", func(f finding) cell { return measurementCell(f.value, f.experiment) }}}
	}
	return append(append([]column[finding]{
		{"mission", func(f finding) cell { return intCell(f.mission.ID) }},
		{"name", func(f finding) cell { return textCell(f.mission.Plan.Name) }},
		{"revision", func(f finding) cell { return intCell(f.progress().Revision) }},
		{"task", func(f finding) cell { return intCell(f.index + 1) }},
		{"lat", func(f finding) cell { lat, _ := f.Site.Degrees(); return numberCell(&lat) }},
		{"lon", func(f finding) cell { _, lon := f.Site.Degrees(); return numberCell(&lon) }},
		{"experiment", func(f finding) cell { return experimentCell(catalogue, f.Experiment) }},
		{"params", func(f finding) cell { return optionalCell(f.Params) }},
	}, value...), []column[finding]{
		{"readings", func(f finding) cell { return intCell(len(f.progress().Readings)) }},
		{"agreeing", func(f finding) cell { return intCell(f.agreeing) }},
		{"verdict", func(f finding) cell { return textCell(f.verdict) }},
	}...)
}

// experimentCell has an experiment's name or, if the catalogue lacks it, its number.
func experimentCell(catalogue mission.Catalogue, number uint8) cell {
	if experiment, known := catalogue.Find(number); known {
		return textCell(experiment.Name)
	}
	return intCell(number)
}

// measurementCell is for a terminal only: it is aligned as a number, but has a unit.
func measurementCell(value *float64, experiment mission.Experiment) cell {
	if value == nil || math.IsNaN(*value) {
		return cell{}
	}
	return cell{format.Measurement(*value, experiment), cellNumber}
}

// label is what a map shows beside the task's site.
func (f finding) label() string {
	what := f.verdict
	if f.value != nil {
		what = format.Measurement(*f.value, f.experiment)
	}
	return fmt.Sprintf("%s task %d: %s", format.MissionName(f.mission.ID), f.index+1, what)
}
