package notify

import (
	"github.com/rs/zerolog"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/input/config"
)

// Webhook is Alerts for callers that give their messages no kind.
type Webhook struct{ *Alerts }

// New is Open for a webhook alone.
func New(address string, timer broker.Timer, log zerolog.Logger) (Webhook, error) {
	alerts, err := Open(config.Secrets{WebhookURL: address}, timer, log)
	return Webhook{alerts}, err
}

// Send queues a Notice.
func (w Webhook) Send(text string) { w.Alerts.Send(Message{Text: text}) }
