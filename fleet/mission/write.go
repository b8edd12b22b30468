package mission

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// AppendFile appends checked plans as a YAML mission file that Read turns back into the same plans.
// It leaves out what has its default value.
func (r Rules) AppendFile(dst []byte, plans ...Plan) []byte {
	for i, p := range plans {
		if i > 0 {
			dst = append(dst, "---\n"...)
		}
		dst = append(p.appendHead(dst), "tasks:\n"...)
		usual := map[uint8]int{} // the repetitions that Check would work out, by experiment
		for _, task := range p.Tasks {
			lat, lon := task.Site.Degrees()
			dst = fmt.Appendf(dst, "  - {lat: %s, lon: %s", userfile.Decimal(lat), userfile.Decimal(lon))
			if !task.Waypoint {
				experiment, known := r.Catalogue.Find(task.Experiment)
				if !known {
					experiment.Name = strconv.Itoa(int(task.Experiment))
				}
				dst = append(dst, ", experiment: "+yamlText(experiment.Name)...)
				if task.Params != "" {
					dst = append(dst, ", params: "+yamlText(task.Params)...)
				}
				if _, worked := usual[task.Experiment]; !worked {
					usual[task.Experiment], _, _ = Repetitions(experiment.FaultRate, p.Confidence) // 0 if there is no such number
				}
				if task.Repetitions != usual[task.Experiment] {
					dst = fmt.Appendf(dst, ", repetitions: %d", task.Repetitions)
				}
			}
			dst = append(dst, "}\n"...)
		}
	}
	return dst
}

func (p Plan) appendHead(dst []byte) []byte {
	add := func(wanted bool, key, value string) {
		if wanted {
			dst = append(dst, key+": "+value+"\n"...)
		}
	}
	add(true, "name", yamlText(p.Name))
	add(p.Priority != DefaultPriority, "priority", strconv.Itoa(p.Priority))
	add(p.Confidence != DefaultConfidence, "confidence", userfile.Decimal(p.Confidence))
	add(p.Team > 1 && len(p.Rovers) == 0, "rovers", strconv.Itoa(p.Team))
	add(len(p.Rovers) > 0, "named_rovers", strings.ReplaceAll(fmt.Sprint(p.Rovers), " ", ", "))
	add(p.OutsideFence, "outside_fence", "true")
	add(!p.Start.IsZero(), "start", p.Start.UTC().Format(time.RFC3339Nano))
	add(p.Every != 0, "every", parse.FormatDuration(p.Every))
	return dst
}

var plainYAML = regexp.MustCompile(`^\pL([\pL\pN _./()-]*[\pL\pN)])?$`)

// yamlText quotes text unless every YAML reader would take it as that text.
func yamlText(text string) string {
	keywords := []string{"null", "true", "false", "yes", "no", "on", "off", "y", "n"}
	if plainYAML.MatchString(text) && !slices.Contains(keywords, strings.ToLower(text)) {
		return text
	}
	return string(textfile.AppendJSON(nil, text))
}
