// Package mission plans missions, decides who carries them out, and judges their results.
package mission

import (
	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
)

// ArrivalRadius is how near to a task's site, in metres, a reading must be taken to count for it.
const ArrivalRadius = 10.0

// Task is one experiment at one site.
type Task struct {
	Site        codec.Location `json:"site"`
	Experiment  uint8          `json:"experiment"`
	Params      string         `json:"params,omitempty"`
	Repetitions int            `json:"repetitions"`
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
}

// Instructions are a travel and an experiment for each task, then a return, numbered from 1.
// Skip, unless it is nil, says which tasks to leave out.
func (p Plan) Instructions(id uint32, revision uint16, skip func(task int) bool) []codec.Instruction {
	instructions := make([]codec.Instruction, 0, 2*len(p.Tasks)+1)
	add := func(in codec.Instruction) {
		in.Number, in.Mission, in.Revision = uint16(len(instructions)+1), id, revision
		instructions = append(instructions, in)
	}
	for i, task := range p.Tasks {
		if skip == nil || !skip(i) {
			add(codec.Instruction{Action: codec.ActionTravel, Site: task.Site})
			add(codec.Instruction{
				Action: codec.ActionExperiment, Experiment: task.Experiment, Params: task.Params, Repetitions: uint16(task.Repetitions),
			})
		}
	}
	add(codec.Instruction{Action: codec.ActionReturn})
	return instructions
}

// Distance is the length in metres of the way from a place, through each task's site in turn, and home.
func (p Plan) Distance(body geo.Body, from, home codec.Location) (metres float64) {
	for _, task := range p.Tasks {
		metres, from = metres+body.Distance(from, task.Site), task.Site
	}
	return metres + body.Distance(from, home)
}
