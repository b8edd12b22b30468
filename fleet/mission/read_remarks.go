package mission

import (
	"fmt"
	"slices"
)

// remarkOnPlan points out what is allowed in a checked plan, but may not be what its author meant.
func (in *reading) remarkOnPlan(d *draft, plan Plan) {
	switch count := len(d.impliedWaypoints); {
	case count == 0, in.file.Text != "": // in YAML, that is how a waypoint is written
	case count == len(plan.Tasks):
		in.remark(0, "no experiment is given, so the sites are waypoints: --experiment names one")
	case count == 1:
		in.remark(d.impliedWaypoints[0], "the site has no experiment, so it is a waypoint")
	default:
		in.remark(d.impliedWaypoints[0], "this site and %d more have no experiment, so they are waypoints", count-1)
	}
	for i, task := range plan.Tasks {
		if doubt := in.rules.Doubt(task.Site); doubt != "" {
			in.remark(d.taskLines[i], "%s", doubt)
			break
		}
	}
	for i, task := range plan.Tasks {
		if first := slices.Index(plan.Tasks[:i], task); first >= 0 && !task.Waypoint {
			in.remark(d.taskLines[i], "task %d is the same as task %d, so that site is measured again", i+1, first+1)
			break
		}
	}
	for i, leg := range in.routes.legs(plan, in.rules.Station) {
		if text := leg.remark(i, len(plan.Tasks)); text != "" {
			in.remark(d.taskLines[min(i, len(plan.Tasks)-1)], "%s", text)
		}
	}
}

// remark says what the fence does to the leg with this index, or is "" if it does nothing.
func (l Leg) remark(index, tasks int) string {
	name := fmt.Sprintf("the leg from task %d to task %d", index, index+1)
	switch index {
	case 0:
		name = "the way out to task 1"
	case tasks:
		name = fmt.Sprint("the way home from task ", index)
	}
	switch {
	case l.Blocked:
		return name + " leaves the fence, and no route inside it was found: add waypoints, or widen the fence"
	case len(l.Detour) > 0:
		return fmt.Sprintf("%s would leave the fence, so it is routed inside it, which adds %.0f m", name, l.Added)
	}
	return ""
}
