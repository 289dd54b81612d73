// Package notify posts messages to a Slack, Discord or ntfy webhook, in the background.
package notify

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/ccsls/ccsls/broker"
)

const (
	queueLength     = 32
	postTimeout     = 10 * time.Second
	flushTimeout    = 3 * time.Second
	maxMessageRunes = 1900 // Discord takes 2,000
)

var retryPauses = []time.Duration{2 * time.Second, 30 * time.Second, 5 * time.Minute}

// Webhook is a queue of messages for one address. The address is a secret, and no error holds it.
type Webhook struct {
	address *url.URL
	timer   broker.Timer
	log     zerolog.Logger
	queue   chan string
	abort   context.CancelFunc
	done    chan struct{}
}

// New checks the address and starts posting.
func New(address string, timer broker.Timer, log zerolog.Logger) (*Webhook, error) {
	parsed, err := url.Parse(address)
	if err != nil || parsed.Host == "" || parsed.Scheme != "https" && parsed.Scheme != "http" {
		return nil, errors.New("it is not a web address: paste the whole of it, from https:// on")
	}
	ctx, abort := context.WithCancel(context.Background())
	w := &Webhook{parsed, timer, log, make(chan string, queueLength), abort, make(chan struct{})}
	go w.deliver(ctx)
	return w, nil
}

// Send queues a message and returns at once. When the queue is full, its oldest message goes.
func (w *Webhook) Send(message string) {
	for {
		select {
		case w.queue <- message:
			return
		default:
		}
		select {
		case <-w.queue:
		default:
		}
	}
}

// Close gives the queued messages a few seconds to go out.
func (w *Webhook) Close() {
	close(w.queue)
	defer time.AfterFunc(flushTimeout, w.abort).Stop()
	<-w.done
	w.abort()
}

func (w *Webhook) deliver(ctx context.Context) {
	defer close(w.done)
	failing := false
	for message := range w.queue {
		err := w.post(ctx, message)
		for _, pause := range retryPauses {
			if err != nil && w.timer.Sleep(ctx, pause) == nil {
				err = w.post(ctx, message)
			}
		}
		if err != nil && !failing {
			w.log.Warn().Msgf("a message did not reach the webhook (%v); trading goes on", err)
		}
		failing = err != nil
	}
}

func (w *Webhook) post(ctx context.Context, message string) error {
	ctx, cancel := context.WithTimeout(ctx, postTimeout)
	defer cancel()
	body, contentType := w.encode(fmt.Sprintf("%.*s", maxMessageRunes, message))
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, w.address.String(), bytes.NewReader(body))
	if err != nil {
		return errors.New("the address is not usable")
	}
	request.Header.Set("Content-Type", contentType)
	client := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := client.Do(request)
	if timeout, ok := errors.AsType[net.Error](err); ok && timeout.Timeout() {
		return errors.New("no answer in time")
	}
	if err != nil {
		return errors.New("no connection")
	}
	defer response.Body.Close()
	if response.StatusCode >= http.StatusMultipleChoices {
		return fmt.Errorf("HTTP %d", response.StatusCode)
	}
	return nil
}

var (
	slackEscapes   = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")
	discordEscapes = strings.NewReplacer(`\`, `\\`, "*", `\*`, "_", `\_`, "~", `\~`, "|", `\|`, "[", `\[`, "<", `\<`)
)

// encode tells the service from the address, and keeps a book's name from mentioning anyone.
func (w *Webhook) encode(message string) (body []byte, contentType string) {
	text := func(s string) []byte {
		quoted, _ := json.Marshal(s) // a string always can be
		return quoted
	}
	switch path := w.address.Path; {
	case strings.HasPrefix(path, "/api/") && strings.Contains(path, "/webhooks/"):
		return fmt.Appendf(nil, `{"content":%s,"allowed_mentions":{"parse":[]}}`, text(discordEscapes.Replace(message))), "application/json"
	case strings.HasPrefix(path, "/services/"), w.address.Hostname() == "hooks.slack.com":
		return fmt.Appendf(nil, `{"text":%s,"mrkdwn":false}`, text(slackEscapes.Replace(message))), "application/json"
	}
	return []byte(message), "text/plain; charset=utf-8"
}
