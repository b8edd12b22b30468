package resultstab

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"net/http"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/keys"
	"github.com/roverdeck/roverdeck/tui/internal/raster"
	"github.com/roverdeck/roverdeck/tui/internal/ui"
	"github.com/roverdeck/roverdeck/tui/internal/widget"
)

const (
	// maxPhotoBytes is the most memory that decoding one photo may take. It admits a JPEG of 50 megapixels.
	maxPhotoBytes = 160e6
	// maxPhotoSide is the most pixels each way that are kept of a photo once it is decoded.
	maxPhotoSide = 1600
)

// A photoRef is one reading of a finding whose readings are files.
type photoRef struct {
	*finding
	mission.Reading
}

// photoPage takes the Results tab's place with one photo at a time.
type photoPage struct {
	list   *pane
	photos []photoRef
	index  int
	widget.Picture
}

// A photoLoader decodes photos in the background. It works on one at a time, so memory stays bounded however fast the
// operator steps through them.
type photoLoader struct {
	busy bool
	last photo
}

// A photo is a result as it was decoded. It has either an image or an error.
type photo struct {
	result int64
	image  *image.RGBA
	about  string // its format and its size in pixels
	err    error
}

// isFile reports whether a finding's readings are files, and so perhaps photos.
func (f *finding) isFile(s *fleet.Snapshot) bool {
	experiment, _ := s.Run.Config.Experiments.Find(f.experiment)
	return !experiment.Numeric
}

// showPhotos opens the first photo of a finding. The others are those of the rows that are listed, in their order.
func (p *pane) showPhotos(c *ui.Console, first *finding) {
	page := &photoPage{list: p}
	for _, f := range p.rows {
		if f == first {
			page.index = len(page.photos)
		}
		for i := 0; f.isFile(c.Snap) && i < len(f.readings); i++ {
			page.photos = append(page.photos, photoRef{f, f.readings[i]})
		}
	}
	p.loader.last = photo{} // a failure may not last, as when the database was locked
	c.Open(page)
}

// PageTitle implements ui.Page.
func (*photoPage) PageTitle() string { return "Photo" }

// Draw implements ui.Pane.
func (p *photoPage) Draw(c *ui.Console, body draw.Area) {
	s, ref := c.Snap, p.photos[p.index]
	body.Fill(' ', draw.Plain)
	body.OnPointer(func(draw.Pointer) {})
	a := body.Panel(true, format.Title(ref.name()+" "+s.Run.Config.Experiments.Name(ref.experiment), ref.missionTitle(s), format.Position(ref.site))...)
	body.Footnote(draw.Dim.Textf("%d of %d", p.index+1, len(p.photos)))
	caption := []string{"by " + format.RoverLabel(s, ref.Rover)}
	if result, known := s.Result(ref.Result); known {
		caption = append(caption, "received "+result.Received.UTC().Format(time.TimeOnly), format.Size(float64(result.Size)))
	}
	switch shown, ready := p.list.loader.get(c, ref.Result); {
	case !ready:
		a.Notice(draw.Dim.Text("Reading the photo…"))
	case shown.err != nil:
		a.Notice(draw.Warn.Text("▲ This cannot be shown: "+shown.err.Error()+"."), draw.Span{}, draw.Dim.Text("`roverdeck results save` writes every result as a file."))
	default:
		p.Picture.Draw(a, shown.image)
		caption = append(caption, shown.about)
	}
	body.Sub(0, 0, body.W-12, body.H).Legend(draw.Dim.Text(strings.Join(caption, ", ")))
}

// Bindings implements ui.Pane.
func (p *photoPage) Bindings(c *ui.Console) []keys.Binding {
	return slices.Concat(
		[]keys.Binding{
			keys.Pair("←→", "left h up k pgup", "right l down j pgdown", "photo", "the photo before, or the next", func(step int) {
				p.index = (p.index + step + len(p.photos)) % len(p.photos)
				p.list.cursor.Choose(p.photos[p.index].findingKey)
			}),
			keys.Bind("esc", "back", "back to the results", c.Back).Or("enter q"),
		},
		keys.When(c.Controls != nil, keys.Bind("w", "save files", "save its mission's results as files", func() { askToSave(c, p.photos[p.index].mission) })),
	)
}

// get gives a result's photo if it is ready. Otherwise it starts on it, unless it is still busy with another.
func (l *photoLoader) get(c *ui.Console, result int64) (_ photo, ready bool) {
	if l.last.result == result {
		return l.last, true
	}
	if !l.busy {
		l.busy = true
		database := c.Database
		c.Background(func() ui.Callback {
			loaded := loadPhoto(database, result)
			return func() { l.busy, l.last = false, loaded }
		})
	}
	return photo{}, false
}

// loadPhoto reads and decodes a result.
func loadPhoto(database ui.Database, result int64) photo {
	if database == nil {
		return photo{result: result, err: errors.New("photos stay in the database of the station that received them")}
	}
	data, err := database.ResultData(result)
	if err != nil {
		return photo{result: result, err: err}
	}
	picture, kind, err := raster.Decode(bytes.NewReader(data), maxPhotoBytes)
	if errors.Is(err, raster.ErrFormat) {
		mediaType, _, _ := strings.Cut(http.DetectContentType(data), ";")
		err = fmt.Errorf("%w, but %s", err, mediaType)
	}
	if err != nil {
		return photo{result: result, err: err}
	}
	size := picture.Bounds().Size()
	if max(size.X, size.Y) > maxPhotoSide {
		defer debug.FreeOSMemory()
	}
	return photo{result: result, image: raster.Shrink(picture, maxPhotoSide), about: fmt.Sprintf("%s %d×%d", kind, size.X, size.Y)}
}
