package terminal

import (
	"bytes"
	"image"
	"slices"
	"strings"
	"time"

	tea "charm.land/bubbletea/v2"
	uv "github.com/charmbracelet/ultraviolet"
	"github.com/charmbracelet/x/ansi"
	"github.com/charmbracelet/x/ansi/kitty"
	"github.com/charmbracelet/x/ansi/sixel"

	"github.com/roverdeck/roverdeck/tui/internal/draw"
	"github.com/roverdeck/roverdeck/tui/internal/raster"
)

const (
	// settleTime lets the frame reach the terminal first. Text that came after a sixel image would wipe it.
	settleTime = 120 * time.Millisecond
	// sixelAttribute is the number by which a terminal says that it shows sixel images.
	sixelAttribute = 4
	// maxSixelSide is the most pixels across or down that xterm shows of one image.
	maxSixelSide = 1000
	// kittyImageID names our one image to the terminal.
	kittyImageID = 7
)

// requestCellSize is the window operation that asks for a cell's size in pixels.
const requestCellSize = 16

// graphics shows a frame's graphic with the kitty protocol or with sixel, if the terminal has either.
// The terminal is asked only when the first graphic is wanted.
type graphics struct {
	asked              bool
	hasKitty, hasSixel bool
	cell               image.Point // the size of a cell in pixels, or zero if it is not known

	// current is the graphic that is on the screen or is being encoded for it, and onScreen says which.
	current  draw.Graphic
	onScreen bool
	// stale says that the terminal may have lost the current graphic.
	stale bool
	// encoding says that a goroutine is at work. There is only ever one, however fast the graphics change.
	encoding bool
	finished *encodedGraphic
}

// An encodedGraphic is the message that brings the terminal's codes for a graphic.
type encodedGraphic struct {
	draw.Graphic
	codes string
}

func (g *graphics) handleReport(msg tea.Msg) {
	switch msg := msg.(type) {
	case tea.TerminalVersionMsg:
		name := strings.ToLower(msg.Name)
		g.hasKitty = strings.HasPrefix(name, "kitty") || strings.HasPrefix(name, "ghostty")
	case uv.PrimaryDeviceAttributesEvent:
		g.hasSixel = len(msg) > 0 && slices.Contains(msg[1:], sixelAttribute)
	case uv.CellSizeEvent:
		g.cell = image.Pt(msg.Width, msg.Height)
	case tea.WindowSizeMsg: // which also follows a suspend, and a change of font
		g.stale, g.asked = true, false
	case encodedGraphic:
		g.encoding, g.finished = false, &msg
	}
}

// sync gives the next command on the way to showing the wanted graphic, which may be none.
func (g *graphics) sync(wanted draw.Graphic) tea.Cmd {
	var commands []tea.Cmd
	if wanted != g.current || g.stale {
		commands = append(commands, g.remove())
	}
	finished := g.finished
	g.finished = nil
	switch {
	case wanted.Image == nil || g.onScreen || g.encoding:
	case !g.asked:
		g.asked = true
		commands = append(commands, tea.Raw(ansi.RequestNameVersion+ansi.WindowOp(requestCellSize)+ansi.RequestPrimaryDeviceAttributes))
	case finished != nil && finished.Graphic == g.current:
		g.onScreen = true
		corner := wanted.Cells.Min
		commands = append(commands, tea.Raw(ansi.SaveCursor+ansi.CursorPosition(corner.X+1, corner.Y+1)+finished.codes+ansi.RestoreCursor))
	case g.hasKitty || g.hasSixel && g.cell.X > 0 && g.cell.Y > 0:
		g.current, g.encoding = wanted, true
		useKitty, cell := g.hasKitty, g.cell
		commands = append(commands, tea.Tick(settleTime, func(time.Time) tea.Msg {
			if useKitty {
				return encodedGraphic{wanted, encodeKitty(wanted)}
			}
			return encodedGraphic{wanted, encodeSixel(wanted, cell)}
		}))
	}
	return tea.Batch(commands...)
}

// remove forgets the current graphic, and gives the command that takes it off the screen.
func (g *graphics) remove() tea.Cmd {
	wasOnScreen := g.onScreen
	g.current, g.onScreen, g.stale = draw.Graphic{}, false, false
	switch {
	case !wasOnScreen:
		return nil
	case g.hasKitty:
		options := kitty.Options{Action: kitty.Delete, Delete: kitty.DeleteID, DeleteResources: true, ID: kittyImageID, Quiet: 2}
		return tea.Raw(ansi.KittyGraphics(nil, options.Options()...))
	}
	return tea.ClearScreen
}

// encodeKitty gives the codes that have the terminal scale an image to its cells.
func encodeKitty(g draw.Graphic) string {
	var codes strings.Builder
	err := kitty.EncodeGraphics(&codes, g.Image, &kitty.Options{
		Action: kitty.TransmitAndPut, Transmission: kitty.Direct, Format: kitty.PNG, ID: kittyImageID, Quiet: 2, Chunk: true,
		Columns: g.Cells.Dx(), Rows: g.Cells.Dy(), DoNotMoveCursor: true,
	})
	if err != nil {
		return "" // the half blocks stay
	}
	return codes.String()
}

// encodeSixel gives the codes that paint an image over its cells. A wide one goes as several, side by side.
func encodeSixel(g draw.Graphic, cell image.Point) string {
	const band = 6 // sixels come in bands of six rows, and one more would spill into the next cell
	var codes strings.Builder
	across, down := max(maxSixelSide/cell.X, 1), max(maxSixelSide/cell.Y/band*band, 1)
	scaled := raster.Resize(g.Image, g.Cells.Dx()*min(cell.X, maxCellSide), g.Cells.Dy()*min(cell.Y, maxCellSide)/band*band)
	for y := 0; y < g.Cells.Dy(); y += down {
		for x := 0; x < g.Cells.Dx(); x += across {
			part := image.Rect(x*cell.X, y*cell.Y, (x+across)*cell.X, (y+down)*cell.Y).Intersect(scaled.Rect)
			if part.Empty() {
				continue
			}
			tile := &image.RGBA{Pix: scaled.Pix[scaled.PixOffset(part.Min.X, part.Min.Y):], Stride: scaled.Stride, Rect: part.Sub(part.Min)}
			var payload bytes.Buffer
			if err := new(sixel.Encoder).Encode(&payload, tile); err != nil {
				return "" // the half blocks stay
			}
			codes.WriteString(ansi.CursorPosition(g.Cells.Min.X+x+1, g.Cells.Min.Y+y+1))
			codes.WriteString(ansi.SixelGraphics(0, 1, 0, payload.Bytes()))
		}
	}
	return codes.String()
}

// maxCellSide bounds the memory for a sixel image, whatever size a terminal claims for its cells.
const maxCellSide = 64
