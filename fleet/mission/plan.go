// Package mission plans missions, decides who carries them out, and judges their results.
package mission

import "github.com/roverdeck/roverdeck/codec"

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
