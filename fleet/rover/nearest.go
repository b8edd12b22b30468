package rover

import (
	"cmp"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

// readingsFor counts the results that satisfy the present experiment instruction, whoever took them.
// Where other tasks are close, it shares the results out among them as the station will.
func (r *Rover) readingsFor(in codec.Instruction) int {
	site, m := r.site(), &r.memory
	var near []codec.Identity
	seen := map[codec.Identity]bool{}
	add := func(id codec.Identity) {
		if id.Mission == in.Mission && id.Revision == in.Revision && id.Experiment == in.Experiment &&
			r.config.Body.Distance(site, id.Location) <= r.config.SiteRadius && !seen[id] {
			near, seen[id] = append(near, id), true
		}
	}
	for i := range m.Results {
		add(m.Results[i].Identity)
	}
	for _, id := range m.Delivered {
		add(id)
	}
	for _, id := range m.Known {
		add(id)
	}
	if len(near) == 0 {
		return 0
	}
	slices.SortStableFunc(near, func(a, b codec.Identity) int { return cmp.Compare(a.TimeMS, b.TimeMS) })

	tasks := slices.DeleteFunc(slices.Clone(m.DoneTasks), func(done mission.Task) bool { return !r.isRival(done, in, site) })
	present := len(tasks)
	tasks = append(append(tasks, taskOf(in, site)), r.rivalsAhead(in, site)...)
	counts := make([]int, len(tasks))
	rules := mission.Rules{Body: r.config.Body, SiteRadius: r.config.SiteRadius}
	for _, id := range near {
		if task := rules.TaskFor(id, tasks, func(i int) bool { return counts[i] < tasks[i].Repetitions }); task >= 0 {
			counts[task]++
		}
	}
	return counts[present]
}

func taskOf(in codec.Instruction, site codec.Location) mission.Task {
	return mission.Task{Site: site, Experiment: in.Experiment, Params: in.Params, Repetitions: int(in.Repetitions)}
}

// isRival reports whether one reading could be within the site radius of both a task and an instruction's site.
func (r *Rover) isRival(task mission.Task, in codec.Instruction, site codec.Location) bool {
	return task.Experiment == in.Experiment && r.config.Body.Distance(task.Site, site) <= 2*r.config.SiteRadius
}

// rivalsAhead returns the later tasks in the queue that are rivals of the present one.
func (r *Rover) rivalsAhead(in codec.Instruction, site codec.Location) (rivals []mission.Task) {
	at := site
	for _, next := range r.memory.Queue[1:] {
		switch {
		case next.Action == codec.ActionTravel:
			at = next.Site
		case next.Action == codec.ActionExperiment && next.Mission == in.Mission && next.Revision == in.Revision:
			if task := taskOf(next, at); r.isRival(task, in, site) {
				rivals = append(rivals, task)
			}
		}
	}
	return rivals
}

// doneTasksAfter returns what Memory.DoneTasks is to be once the present instruction is over.
func (r *Rover) doneTasksAfter() []mission.Task {
	m := &r.memory
	in := m.Queue[0]
	switch {
	case len(m.Queue) == 1 || m.Queue[1].Mission != in.Mission || m.Queue[1].Revision != in.Revision:
		return nil
	case in.Action == codec.ActionExperiment && len(r.rivalsAhead(in, r.site())) > 0:
		return append(slices.Clip(m.DoneTasks), taskOf(in, r.site()))
	}
	return m.DoneTasks
}
