package missionform

import "github.com/roverdeck/roverdeck/fleet/mission"

// waypoint stands among the experiments' names for a task that has none.
const waypoint = "none: waypoint"

func experimentNames(catalogue mission.Catalogue) (names []string) {
	for _, experiment := range catalogue {
		names = append(names, experiment.Name)
	}
	return names
}

// taskFor makes a task, but for its site, for the experiment that has a name. Any other name gives a waypoint.
func taskFor(catalogue mission.Catalogue, name, params string) mission.Task {
	for _, experiment := range catalogue {
		if experiment.Name == name {
			return mission.Task{Experiment: experiment.Type, Params: params}
		}
	}
	return mission.Task{Waypoint: true}
}
