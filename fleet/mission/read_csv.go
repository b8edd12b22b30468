package mission

import (
	"cmp"
	"fmt"
	"math/bits"
	"regexp"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/fleet/internal/strict"
	"github.com/roverdeck/roverdeck/link/textfile"
)

const (
	// maxTitleLines is how far down a file its header may be.
	maxTitleLines = 100
	maxTitle      = 60 // bytes of a column's title; a longer one is none of ours
)

// row is what one line of a spreadsheet says.
type row struct {
	head Plan
	task taskDraft
}

// The columns start with those that are needed.
const (
	missionColumn = iota
	latColumn
	lonColumn
	experimentColumn
	neededColumns
)

func (r *row) columns(rules Rules) strict.Fields {
	name := strict.Key("mission", strict.Name(&r.head.Name, maxName), "mission name")
	return slices.Concat(strict.Fields{name}, r.task.fields(rules.Catalogue), r.head.headFields(rules.RoverNames))
}

// header is the line that names the columns.
type header struct {
	line      int
	separator rune
	titles    []string
}

// unitOfTitle is a unit that changes nothing, as in "Latitude (°N)". One such as °W is not matched, and so is refused.
var unitOfTitle = regexp.MustCompile(`(?i)\s*([(\[]\s*(°|º|deg|degrees|decimal degrees|dd)?\s*(n|north|e|east)?\s*[)\]]|[_ ]deg|\s*°)$`)

// sepLine is how Excel is told the separator.
var sepLine = regexp.MustCompile(`(?i)\A"?sep=([^"\n])`)

func columnKey(title string) string {
	if len(title) > maxTitle {
		return ""
	}
	return unitOfTitle.ReplaceAllString(strings.Trim(title, "# :*"), "")
}

func sameColumn(a, b string) bool { return strict.Fold(columnKey(a)) == strict.Fold(columnKey(b)) }

// findHeader takes the line, and the separator, that name the most of the needed columns: two at the least.
func findHeader(text string) (best header, found bool) {
	needed, most, number := new(row).columns(Rules{})[:neededColumns], 1, 0
	separators := ",;\t|"
	if declared := sepLine.FindStringSubmatch(text); declared != nil {
		separators = declared[1] + separators
	}
	for line := range strings.Lines(text) {
		if number++; number > maxTitleLines || most == neededColumns {
			break
		}
		if lower := strings.ToLower(line); !strings.Contains(lower, "lat") && !strings.Contains(lower, "experiment") {
			continue
		}
		for _, separator := range separators {
			titles, err := strict.NewRows(textfile.File{Text: line}, 1, separator).Next()
			if err != nil {
				continue
			}
			var named uint
			for _, title := range titles.Cells {
				if i := needed.Index(columnKey(title)); i >= 0 {
					named |= 1 << i
				}
			}
			if count := bits.OnesCount(named); count > most {
				best, most = header{number, separator, titles.Cells}, count
			}
		}
	}
	return best, best.line > 0
}

// sheet is a spreadsheet that is being read.
type sheet struct {
	*reading
	header
	row     row
	columns strict.Fields
	// places has, for each of the columns, its index among the cells, or -1.
	places []int
	named  map[string]*draft
	last   *draft
}

func (in *reading) readCSV() error {
	if strict.Trim(in.file.Text) == "" {
		return nil
	}
	head, found := findHeader(in.file.Text)
	if !found {
		return in.file.Errorf(1, "this is neither YAML with name and tasks, nor CSV under a header like mission,lat,lon,experiment")
	}
	s := &sheet{reading: in, header: head, named: map[string]*draft{}}
	s.columns = s.row.columns(in.rules)
	if err := s.placeColumns(); err != nil {
		return err
	}
	for rows := strict.NewRows(in.file, head.line+1, head.separator); rows.More(); {
		next, err := rows.Next()
		if err == nil {
			err = s.readRow(next)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *sheet) placeColumns() error {
	names := s.columns.Names()
	s.places = slices.Repeat([]int{-1}, len(names))
	var others []int
	for at, title := range s.titles {
		switch i := s.columns.Index(columnKey(title)); {
		case title == "":
		case i < 0:
			others = append(others, at)
		case s.places[i] >= 0:
			return s.file.Errorf(s.line, "columns %d and %d are both %s", s.places[i]+1, at+1, names[i])
		default:
			s.places[i] = at
		}
	}
	for _, at := range others {
		title := s.titles[at]
		bare, _, _ := strings.Cut(strings.ReplaceAll(title, "[", "("), "(")
		// Beside a mission column, a name is the task's own. Without one, it is the mission's.
		if strict.Fold(title) == "name" && s.places[missionColumn] < 0 {
			s.places[missionColumn] = at
		} else if meant := s.columns.Nearest(bare); meant != "" && s.places[s.columns.Index(meant)] < 0 {
			return s.file.Errorf(s.line, "unknown column %s: did you mean %s?", textfile.Quote(title), meant)
		} else {
			s.remark(s.line, "the column %s is not used", textfile.Quote(title))
		}
	}
	if i := slices.Index(s.places[:neededColumns], -1); i >= 0 {
		return s.file.Errorf(s.line, "the column %s is missing: the header needs %s", names[i], strings.Join(names[:neededColumns], ", "))
	}
	return nil
}

func (s *sheet) readRow(r strict.Row) error {
	cell := func(column int) string {
		if at := s.places[column]; at >= 0 && at < len(r.Cells) {
			return r.Cells[at]
		}
		return ""
	}
	filled := slices.DeleteFunc(slices.Clone(r.Cells), func(cell string) bool { return cell == "" })
	switch {
	case len(filled) == 0, slices.EqualFunc(r.Cells, s.titles, sameColumn):
		return nil
	case strings.HasPrefix(filled[0], "#") && !strings.ContainsAny(cell(latColumn), "0123456789"):
		return nil
	case strings.HasPrefix(r.Cells[0], "#") && (s.places[missionColumn] != 0 || strings.IndexAny(r.Cells[0], "0123456789") != 1): // "#2 ridge" is a name
		s.remark(r.Line, "the row starts with #, so it is left out")
		return nil
	case s.spillsOver(r.Cells):
		return s.file.Errorf(r.Line, "the row has %d cells, and the header %d: put quotes round a name or a number that has %q in it",
			len(r.Cells), len(s.titles), s.separator)
	}
	s.row = row{}
	for i, name := range s.columns.Names() {
		if i >= latColumn && i <= experimentColumn && cell(i) == "" {
			return s.file.Errorf(r.Line, "%s is empty: a row is a task, and needs lat, lon and experiment; start a note with #", name)
		}
		if err := s.columns[i].Read(strict.Cell(s.file, r.Line, name, cell(i))); err != nil {
			return err
		}
	}
	if err := s.findMission(r.Line); err != nil {
		return err
	}
	if err := s.last.adoptHead(s.row.head); err != nil {
		return s.file.Errorf(r.Line, "%w", err)
	}
	return s.addTask(s.last, s.row.task, r.Line)
}

// spillsOver allows empty cells past the header's, unless a decimal comma may be what pushed them there.
func (s *sheet) spillsOver(cells []string) bool {
	if len(cells) <= len(s.titles) {
		return false
	}
	split := func(at int) bool { return s.separator == ',' && splitDecimal.MatchString(cells[at]+","+cells[at+1]) }
	return strings.Join(cells[len(s.titles):], "") != "" || split(s.places[latColumn]) || split(s.places[lonColumn])
}

var splitDecimal = regexp.MustCompile(`^[^.,]+,\d+$`)

// findMission takes a row with no name for more of the mission above, as merged cells are saved.
func (s *sheet) findMission(line int) (err error) {
	name := s.row.head.Name
	key := strings.ToLower(name)
	switch {
	case name == "" && s.last == nil:
		return s.file.Errorf(line, "mission is empty: the first row needs the mission's name")
	case name == "":
	case s.named[key] != nil:
		s.last = s.named[key]
	default:
		if s.last, err = s.newDraft(line); err == nil {
			s.last.Name, s.named[key] = name, s.last
		}
	}
	return err
}

// adoptHead takes what a row says of its whole mission. Any row may say it, but they must agree.
func (d *draft) adoptHead(head Plan) error {
	differ := func(column string) error {
		return fmt.Errorf("%s differs from an earlier row of the mission %s, which starts on line %d: it is one for the whole mission",
			column, textfile.Quote(d.Name), d.line)
	}
	d.Priority, d.Confidence, d.Team = cmp.Or(d.Priority, head.Priority), cmp.Or(d.Confidence, head.Confidence), cmp.Or(d.Team, head.Team)
	if d.Rovers == nil {
		d.Rovers = head.Rovers
	}
	d.OutsideFence = d.OutsideFence || head.OutsideFence
	switch {
	case head.Priority != 0 && head.Priority != d.Priority:
		return differ("priority")
	case head.Confidence != 0 && head.Confidence != d.Confidence:
		return differ("confidence")
	case head.Team != 0 && head.Team != d.Team:
		return differ("rovers")
	case head.Rovers != nil && !slices.Equal(head.Rovers, d.Rovers):
		return differ("named_rovers")
	}
	return nil
}
