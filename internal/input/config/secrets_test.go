package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAlertAddressesAsPeopleTypeThem(t *testing.T) {
	const telegram = "https://t.test/bot1:hush/sendMessage?chat_id=-9&message_thread_id=3"
	t.Setenv(WebhookVariable, "")
	t.Setenv(HeartbeatVariable, "")
	for _, c := range []struct{ text, webhook, heartbeat, complaint string }{
		{text: secretsTemplate},
		{text: "CCSLS_WEBHOOK_URL=" + telegram + " # mine", webhook: telegram},
		{text: "set CCSLS_HEARTBEAT_URL=https://h.test/hush", heartbeat: "https://h.test/hush"},
		{text: "CCSLS_WEBHOOK_URL= # to do"},
		{text: "OTHER_PROGRAM=hush"},
		{text: "CCSLS_WEBHOOK=hush", complaint: "sets CCSLS_WEBHOOK, which the bot does not read"},
		{text: "CCSLS_DASHBOARD_PASSWORD=hush\xcb\xf3\xed\xf3", complaint: "CCSLS_DASHBOARD_PASSWORD holds characters in an unknown encoding"},
	} {
		config := Config{Path: filepath.Join(t.TempDir(), "c.yaml")}
		if err := os.WriteFile(config.EnvPath(), []byte(c.text), 0o600); err != nil {
			t.Fatal(err)
		}
		got, err := config.Secrets()
		said := got.Warning
		if err != nil {
			said = err.Error()
		}
		if got.WebhookURL != c.webhook || got.HeartbeatURL != c.heartbeat {
			t.Errorf("%q gave %+v", c.text, got)
		}
		if (said == "") != (c.complaint == "") || !strings.Contains(said, c.complaint) || strings.Contains(said, "hush") {
			t.Errorf("of %q it said %q", c.text, said)
		}
	}
}
