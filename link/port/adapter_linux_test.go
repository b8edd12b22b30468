package port

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	ch340 = "usb-1a86_USB_Serial-if00-port0"
	ftdi  = "usb-FTDI_FT231X_USB_UART_D30A-if00-port0"
	clone = "usb-FTDI_FT232R_USB_UART_A50285BI-if00-port0"
)

// usbHub keeps a folder of links as udev does, with ptys for the adapters.
type usbHub struct {
	*adapterSet
	t *testing.T
}

func newUSBHub(t *testing.T) usbHub {
	h := usbHub{newAdapterSet(t.TempDir()), t}
	h.unplugAll()
	return h
}

func (h usbHub) idLink(id string) string         { return filepath.Join(h.folder, "by-id", id) }
func (h usbHub) socketLink(socket string) string { return filepath.Join(h.folder, "by-path", socket) }

// plug says that an adapter is in a socket and has got that device's name. It takes the by-id link from any twin.
func (h usbHub) plug(id, socket string, device *Port) {
	_ = os.Remove(h.idLink(id))
	require.NoError(h.t, os.Symlink(device.Link(), h.idLink(id)))
	require.NoError(h.t, os.Symlink(device.Link(), h.socketLink(socket)))
}

func (h usbHub) unplugAll() {
	for _, folder := range []string{h.idLink(""), h.socketLink("")} {
		require.NoError(h.t, os.RemoveAll(folder))
		require.NoError(h.t, os.Mkdir(folder, 0o700))
	}
}

// link returns a function that connects once, and gives the device that it reached or else the error's text.
func (h usbHub) link(address string) func() string {
	transport := deviceTransport(Settings{Address: address}, 57600, h.adapterSet)
	return func() string {
		conn, err := transport.connect(h.t.Context())
		if err != nil {
			return err.Error()
		}
		require.NoError(h.t, conn.Close())
		return target(conn.(*device).file.Name())
	}
}

func TestAnAdapterIsFollowedByItsSerialNumber(t *testing.T) {
	hub, usb0, usb1 := newUSBHub(t), plugIn(t), plugIn(t)
	hub.plug(ftdi, "left", usb0)
	assert.Equal(t, []Device{{Path: usb0.Link(), Stable: hub.idLink(ftdi), Description: "FTDI FT231X USB UART D30A"}}, listLinux(t.TempDir(), hub.folder))
	radio := hub.link(usb0.Link())
	assert.Equal(t, usb0.Link(), radio())

	hub.unplugAll()
	hub.plug(ch340, "left", usb0)
	assert.Contains(t, radio(), "is now another adapter")
	hub.plug(ftdi, "right", usb1)
	assert.Equal(t, usb1.Link(), radio())
}

func TestTwinAdaptersAreNeverSwapped(t *testing.T) {
	for _, id := range []string{ch340, clone, "usb-Silicon_Labs_CP2102_USB_to_UART_Bridge_Controller_0001-if00-port0"} {
		for _, earthComesLater := range []bool{false, true} {
			hub, usb0, usb1 := newUSBHub(t), plugIn(t), plugIn(t)
			radio, earth := hub.link(usb0.Link()), hub.link(usb1.Link())
			hub.plug(id, "left", usb0)
			if earthComesLater {
				require.Equal(t, usb0.Link(), radio())
			}
			hub.plug(id, "right", usb1)
			require.Equal(t, usb1.Link(), earth())
			require.Equal(t, usb0.Link(), radio(), id)

			// The hub loses power, and the Earth link's adapter is the first to come back.
			hub.unplugAll()
			hub.plug(id, "right", usb0)
			assert.Contains(t, radio(), "plug it into the same one again", id)
			assert.Equal(t, usb0.Link(), earth(), id)
			hub.plug(id, "left", usb1)
			assert.Equal(t, usb1.Link(), radio(), id)
			assert.Equal(t, usb0.Link(), earth(), id)

			for _, listed := range listLinux(t.TempDir(), hub.folder) {
				assert.Equal(t, hub.socketLink(""), filepath.Dir(listed.Stable))
			}
		}
	}
}

func TestALinkThatNeverOpenedLeavesTheOthersAdapterAlone(t *testing.T) {
	for _, id := range []string{ch340, ftdi} {
		hub, usb0, usb1 := newUSBHub(t), plugIn(t), plugIn(t)
		radio, earth := hub.link(usb0.Link()), hub.link(usb1.Link())
		hub.plug(id, "left", usb0)
		require.Equal(t, usb0.Link(), radio())
		hub.unplugAll()
		hub.plug(id, "left", usb1)
		assert.Contains(t, earth(), "is the adapter of another link")
		assert.Equal(t, usb1.Link(), radio())
	}
}

func TestASharedNameAsTheAddressIsNotFollowedToATwin(t *testing.T) {
	hub, usb0, usb1 := newUSBHub(t), plugIn(t), plugIn(t)
	hub.plug(ch340, "left", usb0)
	radio := hub.link(hub.idLink(ch340))
	require.Equal(t, usb0.Link(), radio())
	hub.plug(ch340, "right", usb1)
	assert.Equal(t, usb0.Link(), radio())
}

func TestTheOnlyLinksAdapterMayMoveToAnotherSocket(t *testing.T) {
	hub, usb0, usb1 := newUSBHub(t), plugIn(t), plugIn(t)
	hub.plug(ch340, "left", usb0)
	radio := hub.link(usb0.Link())
	require.Equal(t, usb0.Link(), radio())
	hub.unplugAll()
	hub.plug(ch340, "right", usb1)
	assert.Equal(t, usb1.Link(), radio())
}
