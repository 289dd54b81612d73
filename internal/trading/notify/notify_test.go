package notify

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/ccsls/ccsls/broker"
)

type noWait struct{ broker.SystemTimer }

func (noWait) Sleep(ctx context.Context, _ time.Duration) error { return ctx.Err() }

func hook(t *testing.T, path string, log io.Writer, handle http.HandlerFunc) *Webhook {
	server := httptest.NewServer(handle)
	t.Cleanup(server.Close)
	w, err := New(server.URL+path, noWait{}, zerolog.New(log))
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func TestEachServiceGetsItsOwnFormAndNoMention(t *testing.T) {
	for path, want := range map[string]string{
		"/services/T/B/x":   `{"text":"\u0026lt;!channel\u0026gt; @everyone","mrkdwn":false}`,
		"/api/webhooks/1/x": `{"content":"\\\u003c!channel\u003e @everyone","allowed_mentions":{"parse":[]}}`,
		"/my-topic":         "<!channel> @everyone",
	} {
		bodies := make(chan []byte, 1)
		w := hook(t, path, io.Discard, func(_ http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			bodies <- body
		})
		w.Send("<!channel> @everyone")
		if got := string(<-bodies); got != want {
			t.Errorf("%s got %s", path, got)
		}
		w.Close()
	}
}

func TestADeadWebhookHoldsNothingUpAndStaysSecret(t *testing.T) {
	var log bytes.Buffer
	release := make(chan struct{})
	w := hook(t, "/secret-topic", &log, func(http.ResponseWriter, *http.Request) {
		<-release
		panic(http.ErrAbortHandler)
	})
	for range 10 * queueLength { // all return while the first post still hangs
		w.Send("halted")
	}
	close(release)
	w.Close()
	if text := log.String(); strings.Count(text, "did not reach the webhook") != 1 || strings.Contains(text, "secret-topic") || strings.Contains(text, "127.0.0.1") {
		t.Errorf("the log: %s", text)
	}
}
