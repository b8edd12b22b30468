package mission

import (
	"math"
	"regexp"
	"slices"

	"github.com/roverdeck/roverdeck/fleet/internal/strict"
)

var (
	tasksKey  = regexp.MustCompile(`(?im)(^|[{,])[-\s\x{A0}]*["']?tasks["']?[ \t]*:\s*(\[|#|&|\*|$)`)
	yamlStart = regexp.MustCompile(`\A(\s*#.*\n)*\s*(---|%YAML|- |[{\[]|["']?[\w -]+["']?:)`)
)

// isYAML tells the two forms apart. A spreadsheet's title may look like YAML, so a header counts for more than the start.
func isYAML(text string) bool {
	if tasksKey.MatchString(text) {
		return true
	}
	_, found := findHeader(text)
	return !found && yamlStart.MatchString(text)
}

// readYAML takes documents, each a mission, a list of missions, or such a list under the key missions.
func (in *reading) readYAML() error {
	documents, err := strict.Parse(in.file)
	if err != nil {
		return err
	}
	missions := strict.List(math.MaxInt, in.readMission) // newDraft has the limit
	for _, document := range documents {
		read := strict.Reader(in.readMission)
		if document.IsList() {
			read = missions
		} else if document.Has("missions") {
			read = strict.Map(strict.Key("version", strict.Version), strict.Key("missions", missions))
		}
		if err := read.Read(document); err != nil {
			return err
		}
	}
	return nil
}

func (in *reading) readMission(v strict.Value) error {
	d, err := in.newDraft(v.Line())
	if err != nil {
		return err
	}
	task := func(v strict.Value) error {
		var t taskDraft
		if err := strict.Map(t.fields(in.rules.Catalogue)...).Read(v); err != nil {
			return err
		}
		return in.addTask(d, t, v.Line())
	}
	return strict.Map(slices.Concat(
		strict.Fields{strict.Key("name", strict.Name(&d.Name, maxName), "mission").Required()},
		d.headFields(in.rules.RoverNames),
		strict.Fields{strict.Key("tasks", strict.List(math.MaxInt, task)), strict.Key("version", strict.Version)},
	)...).Read(v)
}
