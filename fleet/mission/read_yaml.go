package mission

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
)

var (
	tasksKey  = regexp.MustCompile(`(?im)(^|[{,])[-\s\x{A0}]*["']?tasks["']?[ \t]*:\s*(\[|#|&|\*|$)`)
	yamlStart = regexp.MustCompile(`\A(\s*#.*\n)*\s*(---|%YAML|- |[{\[]|["']?[\w -]+["']?:)`)
	// mapFile matches XML, GeoJSON and QGroundControl's plans, whose free text may have a key called tasks.
	mapFile = regexp.MustCompile(`\A\s*<|\A[\s\x1e]*[{\[](?s:.*?)"(geometry|coordinates|features|fileType)"\s*:`)
)

// isYAML reports whether the text is surely a mission file in YAML or JSON.
func isYAML(text string) bool {
	return strings.Contains(strings.ToLower(text), "tasks") && tasksKey.MatchString(text) && !mapFile.MatchString(text)
}

// mayBeYAML reports whether YAML's fault would say more than that of geofile, which has refused the text.
func mayBeYAML(text string, unknownFormat bool) bool {
	isJSON := strings.IndexAny(strings.TrimSpace(text), "{[") == 0
	return (unknownFormat || isJSON) && yamlStart.MatchString(text) && !mapFile.MatchString(text)
}

// readYAML takes documents, each a mission, a list of missions, or such a list under the key missions.
func (in *reading) readYAML() error {
	documents, err := userfile.Parse(in.file)
	if err != nil {
		return err
	}
	missions := userfile.List(math.MaxInt, in.readMission) // newDraft has the limit
	for _, document := range documents {
		read := userfile.Reader(in.readMission)
		if document.IsList() {
			read = missions
		} else if document.Has("missions") {
			read = userfile.Map(userfile.Key("version", userfile.Version), userfile.Key("missions", missions))
		}
		if err := read.Read(document); err != nil {
			return err
		}
	}
	return nil
}

func (in *reading) readMission(v userfile.Value) error {
	d, err := in.newDraft(v.Line())
	if err != nil {
		return err
	}
	task := func(v userfile.Value) error {
		var t taskDraft
		position := userfile.Fields{
			userfile.Key("lat", userfile.Parsed(&t.lat, geo.ParseLatitude), "latitude").Required(),
			userfile.Key("lon", userfile.Parsed(&t.lon, geo.ParseLongitude), "longitude", "long", "lng").Required(),
		}
		if err := userfile.Map(append(position, t.workFields(in.rules.Catalogue)...)...).Read(v); err != nil {
			return err
		}
		return in.addTask(d, t, v.Line())
	}
	return userfile.Map(slices.Concat(
		userfile.Fields{userfile.Key("name", userfile.Name(&d.Name, maxName), "mission")},
		d.headFields(in.rules.RoverNames),
		userfile.Fields{userfile.Key("tasks", userfile.List(math.MaxInt, task)), userfile.Key("version", userfile.Version)},
	)...).Read(v)
}
