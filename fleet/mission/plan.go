// Package mission plans missions, decides who carries them out, and judges their results.
package mission

import (
	"time"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
)

// ArrivalRadius is the default for how near to a task's site, in metres, a reading must be taken to count for it.
const ArrivalRadius = 10.0

// Task is one experiment at one site, or a waypoint.
type Task struct {
	Site        codec.Location `json:"site"`
	Experiment  uint8          `json:"experiment"`
	Params      string         `json:"params,omitempty"`
	Repetitions int            `json:"repetitions"`
	// Waypoint says that the rover only drives to the site. Experiment, Params and Repetitions are then zero.
	Waypoint bool `json:"waypoint,omitempty"`
}

// Plan is a mission as its author wrote it.
type Plan struct {
	Name       string  `json:"name"`
	Priority   int     `json:"priority"` // 1 to 9; higher goes first
	Confidence float64 `json:"confidence"`
	Team       int     `json:"team"` // how many rovers go
	// Rovers are the team, if the operator chose it.
	Rovers []int `json:"rovers,omitempty"`
	// OutsideFence allows tasks outside the fence.
	OutsideFence bool   `json:"outside_fence,omitempty"`
	Tasks        []Task `json:"tasks"`
	// Start, unless it is zero, is the time of day before which no rover is sent.
	Start time.Time `json:"start,omitzero"`
	// Every, unless it is zero, is the time from the start of one run to the start of the next.
	Every time.Duration `json:"every,omitempty"`
}

// Instructions returns a travel for each task, an experiment for each that is no waypoint, and then a return, numbered
// from 1. skip, unless it is nil, says which tasks to leave out. Rules.Instructions also keeps to the fence.
func (p Plan) Instructions(id uint32, revision uint16, skip func(task int) bool) []codec.Instruction {
	instructions, _ := p.instructions(id, revision, skip)
	return instructions
}

// instructions also returns the index of each instruction's task, which is -1 for the return.
func (p Plan) instructions(id uint32, revision uint16, skip func(task int) bool) (instructions []codec.Instruction, tasks []int) {
	add := func(task int, in codec.Instruction) {
		in.Number, in.Mission, in.Revision = uint16(len(instructions)+1), id, revision
		instructions, tasks = append(instructions, in), append(tasks, task)
	}
	for i, task := range p.Tasks {
		if skip != nil && skip(i) {
			continue
		}
		add(i, codec.Instruction{Action: codec.ActionTravel, Site: task.Site})
		if !task.Waypoint {
			add(i, codec.Instruction{
				Action: codec.ActionExperiment, Experiment: task.Experiment, Params: task.Params, Repetitions: uint16(task.Repetitions),
			})
		}
	}
	add(-1, codec.Instruction{Action: codec.ActionReturn})
	return instructions, tasks
}

// Distance returns the length in metres of the straight legs through each task's site and home.
// Rules.Length also counts the detours that the fence needs.
func (p Plan) Distance(body geo.Body, from, home codec.Location) (metres float64) {
	for _, task := range p.Tasks {
		metres, from = metres+body.Distance(from, task.Site), task.Site
	}
	return metres + body.Distance(from, home)
}
