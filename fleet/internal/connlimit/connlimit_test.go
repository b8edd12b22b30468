package connlimit

import (
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestIdleClientsMakeWayForOneWithARequest(t *testing.T) {
	const limit = 4
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.Config.ConnState = Hook(limit)
	server.Start()
	defer server.Close()

	var idle []net.Conn
	for range 5 * limit {
		conn, err := net.Dial("tcp", server.Listener.Addr().String())
		require.NoError(t, err)
		defer func() { _ = conn.Close() }()
		idle = append(idle, conn)
	}
	response, err := server.Client().Get(server.URL)
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	for _, conn := range idle[:len(idle)-limit] {
		_, err := conn.Read(make([]byte, 1))
		assert.ErrorIs(t, err, io.EOF)
	}
}
