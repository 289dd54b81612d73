package notify

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/input/config"
)

const (
	topic   = "https://ntfy.test/secret-topic"
	monitor = "https://monitor.test/secret-check"
)

// mock is a service behind a transport that dials nothing, for tests on synctest's clock.
type mock struct {
	*Alerts
	log   bytes.Buffer
	start time.Time

	mu       sync.Mutex
	handle   http.HandlerFunc // nil accepts everything
	tries    []time.Duration  // when each request came, from the start
	accepted []string         // the bodies that got a 2xx
}

func withMock(t *testing.T, secrets config.Secrets, test func(*testing.T, *mock)) {
	synctest.Test(t, func(t *testing.T) {
		m := &mock{start: time.Now()}
		var err error
		if m.Alerts, err = open(secrets, broker.SystemTimer{}, zerolog.New(zerolog.SyncWriter(&m.log)), m); err != nil {
			t.Fatal(err)
		}
		defer m.Close()
		test(t, m)
	})
}

func (m *mock) RoundTrip(r *http.Request) (*http.Response, error) {
	var body []byte
	if r.Body != nil {
		body, _ = io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
	}
	m.mu.Lock()
	m.tries = append(m.tries, time.Since(m.start))
	handle := m.handle
	m.mu.Unlock()
	reply := httptest.NewRecorder()
	if handle != nil {
		handle(reply, r)
	}
	if err := r.Context().Err(); err != nil {
		return nil, errors.Join(err, errors.New(r.URL.String()))
	}
	if reply.Code < http.StatusMultipleChoices {
		m.accepted = append(m.accepted, string(body))
	}
	return reply.Result(), nil
}

func (m *mock) answer(handle http.HandlerFunc) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.handle = handle
}

func status(code int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(code) }
}

func hang(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }

// pass lets time go by, and the workers do all that is due.
func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func (m *mock) wantTries(t *testing.T, want string) {
	t.Helper()
	if got := fmt.Sprint(m.tries); got != want {
		t.Errorf("requests came at %s, want %s", got, want)
	}
}

func TestWithNothingSetOrABadAddressNothingHappens(t *testing.T) {
	for _, c := range []struct {
		secrets   config.Secrets
		complaint string
	}{
		{config.Secrets{}, ""},
		{config.Secrets{WebhookURL: "ntfy.test/secret"}, "CCSLS_WEBHOOK_URL: it is not a web address"},
		{config.Secrets{WebhookURL: "https://api.telegram.org/bot1:secret/sendMessage"}, "?chat_id=CHAT"},
		{config.Secrets{WebhookURL: "https://api.telegram.org/bot1:secret/getUpdates?chat_id=1"}, "/sendMessage?"},
		{config.Secrets{WebhookURL: topic, HeartbeatURL: "https://secret\n"}, "CCSLS_HEARTBEAT_URL: it is not a web address"},
	} {
		m := &mock{}
		alerts, err := open(c.secrets, broker.SystemTimer{}, zerolog.Nop(), m)
		alerts.Send(Message{"halted", Urgent})
		alerts.Beat()
		alerts.Close()
		text := fmt.Sprint(err)
		if input.IsBad(err) != (c.complaint != "") || !strings.Contains(text, c.complaint) || strings.Contains(text, "secret") {
			t.Errorf("%+v: %v", c.secrets, err)
		}
		if alerts.Enabled() || len(m.tries) > 0 {
			t.Errorf("%+v sends", c.secrets)
		}
	}
}

func TestEachKindIsTriedAsOftenAsItMatters(t *testing.T) {
	for _, c := range []struct {
		kind   Kind
		status int
		want   string
	}{
		{Routine, 503, "[0s]"},
		{Notice, 503, "[0s 2s 32s 5m32s]"},
		{Urgent, 503, "[0s 2s 32s 5m32s 10m32s 15m32s]"},
		{Urgent, 429, "[0s 2s 32s 5m32s 10m32s 15m32s]"},
		{Urgent, 400, "[0s 2s 32s 5m32s]"}, // or it would block every later message
		{Urgent, 204, "[0s]"},
	} {
		withMock(t, config.Secrets{WebhookURL: topic}, func(t *testing.T, m *mock) {
			m.answer(status(c.status))
			m.Send(Message{"text", c.kind})
			pass(20 * time.Minute)
			m.wantTries(t, c.want)
		})
	}
}

func TestAWeekOfMinuteStagesLeavesRoomForAHaltEachDay(t *testing.T) {
	withMock(t, config.Secrets{WebhookURL: topic}, func(t *testing.T, m *mock) {
		for range 7 {
			allowance := 250 // of ntfy.sh
			m.answer(func(w http.ResponseWriter, _ *http.Request) {
				if allowance--; allowance < 0 {
					w.WriteHeader(http.StatusTooManyRequests)
				}
			})
			m.accepted = nil
			for range 390 {
				m.Send(Message{"stage", Routine})
				pass(time.Minute)
			}
			m.Send(Message{"halted", Urgent})
			pass(0)
			stages, last := len(m.accepted)-1, m.accepted[len(m.accepted)-2:]
			if stages < 78 || stages > 88 || last[1] != "halted" || !strings.HasSuffix(last[0], "left out before this one: 4.)") {
				t.Fatalf("%d stage messages, ending in %q", stages, last)
			}
			pass(24*time.Hour - 390*time.Minute)
		}
	})
}

func TestAHaltOutlastsAFloodAndAnOutageAndGoesFirst(t *testing.T) {
	withMock(t, config.Secrets{WebhookURL: topic}, func(t *testing.T, m *mock) {
		m.answer(status(http.StatusBadGateway))
		m.Send(Message{"notice 0", Notice})
		m.Send(Message{"halted", Urgent})
		for i := 1; i <= 200; i++ {
			m.Send(Message{"stage", Routine})
			m.Send(Message{fmt.Sprint("notice ", i), Notice})
			pass(time.Minute)
		}
		m.answer(nil)
		pass(5 * time.Minute)
		// The test's clock starts at midnight UTC on 1 January 2000.
		if got := m.accepted; len(got) != queueLength || got[0] != "(Delayed, from Dec 31 19:00 EST.) halted" ||
			!strings.HasSuffix(got[1], "notice 138") || !strings.HasSuffix(got[queueLength-1], "notice 200") {
			t.Errorf("%q", got)
		}
	})
}

func TestAHaltDoesNotWaitOutAnotherMessagesPause(t *testing.T) {
	withMock(t, config.Secrets{WebhookURL: topic}, func(t *testing.T, m *mock) {
		m.answer(status(http.StatusBadGateway))
		m.Send(Message{"notice", Notice})
		pass(40 * time.Second)
		m.answer(nil)
		m.Send(Message{"halted", Urgent})
		if pass(0); !slices.Equal(m.accepted, []string{"halted", "notice"}) {
			t.Errorf("%q", m.accepted)
		}
	})
}

func TestDeadServicesHoldNothingUpAndStaySecret(t *testing.T) {
	withMock(t, config.Secrets{WebhookURL: topic, HeartbeatURL: monitor}, func(t *testing.T, m *mock) {
		m.answer(hang)
		for range 10 * queueLength {
			m.Send(Message{"halted", Urgent})
			m.Beat()
			pass(time.Second)
		}
		m.Close()
		if held := time.Since(m.start) - 10*queueLength*time.Second; held != flushTimeout {
			t.Errorf("held up for %v", held)
		}
		m.Send(Message{"after Close", Urgent})
		log := m.log.String()
		if strings.Count(log, "no answer in time") != 2 || strings.Contains(log, "secret") || strings.Contains(log, ".test") {
			t.Errorf("the log: %s", log)
		}
	})
}

func TestCloseTriesAWaitingMessageOnceMore(t *testing.T) {
	withMock(t, config.Secrets{WebhookURL: topic}, func(t *testing.T, m *mock) {
		m.answer(status(http.StatusBadGateway))
		m.Send(Message{"halted", Urgent})
		pass(time.Minute)
		m.Close()
		m.wantTries(t, "[0s 2s 32s 1m0s]")
	})
}

func TestTheMonitorIsPingedAfterBeatsAtMostOnceAMinute(t *testing.T) {
	withMock(t, config.Secrets{HeartbeatURL: monitor}, func(t *testing.T, m *mock) {
		pass(time.Minute)
		for _, gap := range []time.Duration{59, 5, 5, 531, 1} { // in seconds
			m.Beat()
			pass(gap * time.Second)
		}
		m.Beat()
		m.Close()
		m.wantTries(t, "[1m0s 2m0s 3m0s 11m0s]")
		if m.Enabled() {
			t.Error("a monitor takes no messages")
		}
	})
}

func TestARunOfOneTickGetsItsPingAndMessageOut(t *testing.T) {
	heard := make(chan string, 2)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		heard <- r.Method + " " + r.URL.Path
	}))
	defer server.Close()
	for range 50 { // Close races with the workers' start
		alerts, err := Open(config.Secrets{WebhookURL: server.URL + "/topic", HeartbeatURL: server.URL + "/ping"}, broker.SystemTimer{}, zerolog.Nop())
		if err != nil || !alerts.Enabled() {
			t.Fatal(err)
		}
		alerts.Send(Message{"stage", Routine})
		alerts.Beat()
		if alerts.Close(); len(heard) != 2 {
			t.Fatalf("%d requests were out at Close", len(heard))
		}
		if got := []string{<-heard, <-heard}; !slices.Contains(got, "GET /ping") || !slices.Contains(got, "POST /topic") {
			t.Fatal(got)
		}
	}
}

func TestAMisspeltVariableIsLogged(t *testing.T) {
	withMock(t, config.Secrets{Warning: ".env sets CCSLS_WEBHOOK"}, func(t *testing.T, m *mock) {
		if !strings.Contains(m.log.String(), ".env sets CCSLS_WEBHOOK") {
			t.Errorf("the log: %s", &m.log)
		}
	})
}
