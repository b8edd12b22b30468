package mission

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/roverdeck/roverdeck/fleet/geofile"
	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
	"github.com/roverdeck/roverdeck/link/textfile"
)

const maxTitle = 60 // bytes of a column's title; a longer one is none of ours

// row is what the columns, or the properties, of one site say.
type row struct {
	head Plan
	task taskDraft
}

// The first two columns. Those of the task follow, and then those of the whole mission.
const (
	missionColumn = iota
	experimentColumn
)

func (r *row) columns(rules Rules) (columns userfile.Fields, taskColumns int) {
	columns = append(userfile.Fields{userfile.Key("mission", userfile.Name(&r.head.Name, maxName), "mission name")}, r.task.workFields(rules.Catalogue)...)
	return append(columns, r.head.headFields(rules.RoverNames)...), len(columns)
}

// siteList turns the sites of a table, or of a map file, into missions.
type siteList struct {
	*reading
	row     row
	columns userfile.Fields
	// taskColumns counts the columns that come before those of a whole mission.
	taskColumns int
	// index gives the column of each attribute that is used, by its name in the file.
	index map[string]int
	has   []bool // by column

	named    map[string]*draft
	last     *draft
	lastLine int
}

// readSites reads the missions in any file that geofile has read. ambiguity is the error that came with it, if any.
func (in *reading) readSites(file geofile.File, ambiguity error) error {
	s := &siteList{reading: in, index: map[string]int{}, named: map[string]*draft{}}
	s.columns, s.taskColumns = s.row.columns(in.rules)
	s.has = make([]bool, len(s.columns))
	sites, remarks, sitesErr := file.Sites(in.overrides.Sites)
	in.remarks = slices.Clone(remarks)
	if file.HeaderLine == 0 {
		s.matchProperties(sites)
	} else if err := s.matchColumns(file.HeaderLine, file.Columns); err != nil {
		return err
	}
	switch cause, _ := errors.AsType[*geofile.AmbiguityError](ambiguity); {
	case cause != nil && s.has[missionColumn] && s.has[experimentColumn]: // our own format has always been read as written
		in.remark(0, "%v", cause)
	case cause != nil:
		return ambiguity
	case len(file.Shapes) == 0 && s.has[missionColumn]:
		return nil
	case sitesErr != nil:
		return sitesErr
	}
	if !s.has[missionColumn] && len(sites) > MaxTasks {
		advice := "split it"
		if points, _, _ := file.Sites(geofile.Points); len(points) > 0 && len(points) <= MaxTasks {
			advice = "add --sites points to leave out its lines"
		}
		return in.file.Errorf(0, "it holds %d sites, and the limit is %d tasks in a mission: %s", len(sites), MaxTasks, advice)
	}
	for _, site := range sites {
		if err := s.readSite(site); err != nil {
			return err
		}
	}
	return nil
}

func columnKey(title string) string {
	if len(title) > maxTitle {
		return ""
	}
	return strings.Trim(title, "# :*")
}

// matchProperties uses only those properties of a map file's features that say what to do at the site.
func (s *siteList) matchProperties(sites []geofile.Shape) {
	for _, site := range sites[:min(len(sites), MaxTasks)] {
		for _, attribute := range site.Attributes {
			if _, seen := s.index[attribute.Name]; !seen {
				s.index[attribute.Name] = s.columns[:s.taskColumns].Index(columnKey(attribute.Name))
			}
		}
	}
	for name, column := range s.index {
		if column <= missionColumn {
			delete(s.index, name)
		}
	}
}

// matchColumns finds what each title of a header means. A table with none of the titles that only we use was
// not written for us, so its priority or team is not taken for ours.
func (s *siteList) matchColumns(line int, titles []string) error {
	find := func(column int) int {
		return slices.IndexFunc(titles, func(title string) bool { return s.columns.Index(columnKey(title)) == column })
	}
	columns := s.columns
	if !slices.ContainsFunc([]string{"mission", "experiment", "named_rovers", "outside_fence", "every"}, func(name string) bool { return find(columns.Index(name)) >= 0 }) {
		columns = columns[:s.taskColumns]
	}
	var others []string
	for at, title := range titles {
		switch i := columns.Index(columnKey(title)); {
		case title == "":
		case i < 0:
			others = append(others, title)
		case s.has[i]:
			return s.file.Errorf(line, "columns %d and %d are both %s", find(i)+1, at+1, columns.Names()[i])
		default:
			s.index[title], s.has[i] = i, true
		}
	}
	var unused []string
	for _, title := range others {
		bare, _, _ := strings.Cut(strings.ReplaceAll(columnKey(title), "[", "("), "(")
		// In a table of tasks with no mission column, a name is the mission's. Anywhere else it is the site's own.
		if userfile.Fold(title) == "name" && s.has[experimentColumn] && !s.has[missionColumn] && s.overrides.Name == "" {
			s.index[title], s.has[missionColumn] = missionColumn, true
		} else if meant := columns.Nearest(bare); meant != "" && meant != "start" && meant != "every" && !s.has[columns.Index(meant)] {
			return s.file.Errorf(line, "unknown column %s: did you mean %s?", textfile.Quote(title), meant)
		} else {
			unused = append(unused, textfile.Quote(title))
		}
	}
	const listed = 12
	switch {
	case len(unused) <= 3:
		for _, title := range unused {
			s.remark(line, "the column %s is not used", title)
		}
	case len(unused) > listed:
		s.remark(line, "the columns %s and %d more are not used", strings.Join(unused[:listed], ", "), len(unused)-listed)
	default:
		s.remark(line, "the columns %s are not used", strings.Join(unused, ", "))
	}
	return nil
}

func (s *siteList) readSite(site geofile.Shape) error {
	s.row = row{}
	s.row.task.lat, s.row.task.lon = site.Points[0].Degrees()
	for _, attribute := range site.Attributes {
		column, used := s.index[attribute.Name]
		if !used {
			continue
		}
		name := s.columns[column : column+1].Names()[0]
		if geofile.IsSpreadsheetError(attribute.Value) {
			return s.file.Errorf(site.Line, "%s is the spreadsheet's error %s: mend its formula", name, textfile.Quote(attribute.Value))
		}
		if err := s.columns[column].Read(userfile.Cell(s.file, site.Line, name, attribute.Value)); err != nil {
			return err
		}
	}
	if err := s.findMission(site.Line); err != nil {
		return err
	}
	if err := s.last.adoptHead(s.row.head); err != nil {
		return s.file.Errorf(site.Line, "%w", err)
	}
	if err := s.adoptOutsideFence(site); err != nil {
		return s.file.Errorf(site.Line, "%w", err)
	}
	s.lastLine = site.Line
	return s.addTask(s.last, s.row.task, site.Line)
}

// findMission takes a row with no name as more of the mission above, since that is how merged cells are saved.
func (s *siteList) findMission(line int) (err error) {
	name := s.row.head.Name
	key := strings.ToLower(name)
	switch {
	case name == "" && s.last == nil && s.has[missionColumn] && s.overrides.Name == "":
		return s.file.Errorf(line, "mission is empty: the first row needs the mission's name")
	case name == "" && s.last != nil:
		if s.has[missionColumn] && line > s.lastLine+1 {
			s.remark(line, "the row names no mission, so it continues %s from line %d, across the lines between", textfile.Quote(s.last.Name), s.lastLine)
		}
	case s.named[key] != nil:
		s.last = s.named[key]
	default:
		s.last, err = s.newDraft(line)
		if err == nil {
			s.last.Name, s.named[key] = name, s.last
		}
	}
	return err
}

// adoptOutsideFence is adoptHead for the one column in which "no" differs from an empty cell.
func (s *siteList) adoptOutsideFence(site geofile.Shape) error {
	column := s.columns.Index("outside_fence")
	if !slices.ContainsFunc(site.Attributes, func(a geofile.Attribute) bool { return s.index[a.Name] == column }) {
		return nil
	}
	if s.last.statesFence && s.last.OutsideFence != s.row.head.OutsideFence {
		return s.last.disagreement("outside_fence")
	}
	s.last.OutsideFence, s.last.statesFence = s.row.head.OutsideFence, true
	return nil
}

// adoptHead takes what a row says of its whole mission. Any row may say it, but they must agree.
func (d *draft) adoptHead(head Plan) error {
	d.Priority, d.Confidence, d.Team = cmp.Or(d.Priority, head.Priority), cmp.Or(d.Confidence, head.Confidence), cmp.Or(d.Team, head.Team)
	d.Start, d.Every = cmp.Or(d.Start, head.Start), cmp.Or(d.Every, head.Every)
	if d.Rovers == nil {
		d.Rovers = head.Rovers
	}
	switch {
	case head.Priority != 0 && head.Priority != d.Priority:
		return d.disagreement("priority")
	case head.Confidence != 0 && head.Confidence != d.Confidence:
		return d.disagreement("confidence")
	case head.Team != 0 && head.Team != d.Team:
		return d.disagreement("rovers")
	case head.Rovers != nil && !slices.Equal(head.Rovers, d.Rovers):
		return d.disagreement("named_rovers")
	case !head.Start.IsZero() && !head.Start.Equal(d.Start):
		return d.disagreement("start")
	case head.Every != 0 && head.Every != d.Every:
		return d.disagreement("every")
	}
	return nil
}

func (d *draft) disagreement(column string) error {
	return fmt.Errorf("%s differs from an earlier row of the mission that starts on line %d: the rows disagree, and it is one for the whole mission",
		column, d.line)
}
