package notify

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"strings"
)

// The longest text that each service takes. Only ntfy counts bytes, but a text never has more
// characters than bytes, so counting bytes is safe for all.
const (
	discordLimit  = 2000
	slackLimit    = 4000
	telegramLimit = 4096
	ntfyLimit     = 4096
)

// The escapes keep a user's text, such as a book's name, from becoming markup or a mention.
var (
	noEscapes       = strings.NewReplacer()
	slackEscapes    = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")
	telegramEscapes = strings.NewReplacer("@", "@\u2060") // an invisible joiner ends the mention
	discordEscapes  = strings.NewReplacer(
		`\`, `\\`, "*", `\*`, "_", `\_`, "~", `\~`, "|", `\|`, "`", "\\`", "[", `\[`, "<", `\<`, ">", `\>`, "#", `\#`)
)

var telegramPath = regexp.MustCompile(`(?i)/bot[^/]+/sendMessage$`)

// service turns a message into the request that one webhook expects.
type service func(Message) request

func parseAddress(text string) (*url.URL, error) {
	address, err := url.Parse(text)
	if err != nil || address.Hostname() == "" || address.Scheme != "https" && address.Scheme != "http" {
		return nil, errors.New("it is not a web address: paste the whole of it, from https:// on")
	}
	return address, nil
}

// serviceAt tells the service from the address. It goes by the path, so that a relay works too.
func serviceAt(text string) (service, error) {
	address, err := parseAddress(text)
	if err != nil {
		return nil, err
	}
	switch host, path := address.Hostname(), address.Path; {
	case telegramPath.MatchString(path), host == "api.telegram.org":
		return telegram(*address)
	case strings.HasPrefix(path, "/api/") && strings.Contains(path, "/webhooks/"):
		return jsonService(address, `{"content":%s,"allowed_mentions":{"parse":[]}}`, discordEscapes, discordLimit), nil
	case strings.HasPrefix(path, "/services/"), host == "hooks.slack.com":
		return jsonService(address, `{"text":%s,"mrkdwn":false}`, slackEscapes, slackLimit), nil
	}
	return plainText(address), nil
}

// jsonService posts format, with the text in place of its %s.
func jsonService(address *url.URL, format string, escapes *strings.Replacer, limit int) service {
	return func(m Message) request {
		quoted, _ := json.Marshal(fit(m.Text, escapes, limit)) // a string always can be
		headers := map[string]string{"Content-Type": "application/json"}
		return request{http.MethodPost, address, headers, fmt.Sprintf(format, quoted)}
	}
}

// telegram posts a form: the text, and the address's own parameters, such as message_thread_id.
func telegram(address url.URL) (service, error) {
	parameters := address.Query()
	if !telegramPath.MatchString(address.Path) || parameters.Get("chat_id") == "" {
		return nil, errors.New("for Telegram, write https://api.telegram.org/botTOKEN/sendMessage?chat_id=CHAT, with your bot's token and your chat's number")
	}
	parameters.Del("parse_mode") // it would read our text as markup
	address.RawQuery = ""
	return func(m Message) request {
		form := maps.Clone(parameters)
		form.Set("text", fit(m.Text, telegramEscapes, telegramLimit))
		headers := map[string]string{"Content-Type": "application/x-www-form-urlencoded"}
		return request{http.MethodPost, &address, headers, form.Encode()}
	}, nil
}

// plainText is for ntfy, and for any address that we do not know.
func plainText(address *url.URL) service {
	return func(m Message) request {
		headers := map[string]string{"Content-Type": "text/plain; charset=utf-8"}
		if m.Kind == Urgent {
			headers["X-Priority"] = "high"
		}
		return request{http.MethodPost, address, headers, fit(m.Text, noEscapes, ntfyLimit)}
	}
}

// fit escapes a text and cuts it to under limit bytes, never within a character or an escape.
func fit(text string, escapes *strings.Replacer, limit int) string {
	const ellipsis = "…"
	var fitted strings.Builder
	for _, character := range text {
		escaped := escapes.Replace(string(character))
		if fitted.Len()+len(escaped)+len(ellipsis) >= limit {
			return fitted.String() + ellipsis
		}
		fitted.WriteString(escaped)
	}
	return fitted.String()
}
