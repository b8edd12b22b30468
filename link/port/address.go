package port

import (
	"fmt"
	"net"
	"strconv"
	"strings"
)

const tcpScheme, udpScheme = "tcp://", "udp://"

// IsUDP reports whether the address is that of a UDP link.
func (s Settings) IsUDP() bool { return strings.HasPrefix(s.Address, udpScheme) }

// splitAddress returns the scheme and the HOST:PORT of a link on the network. Both are "" for a device.
func splitAddress(address string) (scheme, hostPort string, err error) {
	for _, known := range []string{tcpScheme, udpScheme} {
		if strings.HasPrefix(address, known) {
			scheme = known
		}
	}
	hostPort = strings.TrimSuffix(address[len(scheme):], "/")
	_, port, _ := net.SplitHostPort(hostPort)
	_, portErr := strconv.ParseUint(port, 10, 16)
	switch {
	case scheme != "" && portErr == nil:
		return scheme, hostPort, nil
	case scheme != "":
		return "", "", fmt.Errorf("link %q needs a host and a port up to 65535, as in %s127.0.0.1:8001", address, scheme)
	case portErr == nil && !strings.ContainsAny(address, `/\`):
		return "", "", fmt.Errorf("link %q is not a device: for TCP, write %s%s", address, tcpScheme, address)
	case strings.Contains(address, "://"):
		return "", "", fmt.Errorf("link %q is neither a serial device nor tcp://HOST:PORT nor udp://HOST:PORT", address)
	}
	return "", "", nil
}
