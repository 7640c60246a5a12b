package client_test

import (
	"crypto/tls"
	"strings"
	"testing"

	"coppice/client"
)

func TestAWrongConfigIsNamedByItsField(t *testing.T) {
	brokers := []string{"127.0.0.1:1"} // never dialled
	for want, config := range map[string]client.Config{
		"Config.Brokers is needed": {},
		"is not HOST:PORT":         {Brokers: []string{"kafka"}},
		"Config.Name":              {Brokers: brokers, Name: "a/b"},
		"Config.Topic":             {Brokers: brokers, Topic: "a b"},
		"Config.Partitions":        {Brokers: brokers, Partitions: -1},
		"Config.Compression":       {Brokers: brokers, Compression: "zip"},
		"Config.HTTP":              {Brokers: brokers, HTTP: "ftp://127.0.0.1:1"},
		"Config.HTTPTLS needs":     {Brokers: brokers, HTTP: "http://127.0.0.1:1", HTTPTLS: new(tls.Config)},
		"the Redis URL":            {Brokers: brokers, Redis: "http://127.0.0.1:1"},
		"KafkaLogin.Password":      {Brokers: brokers, KafkaLogin: client.Login{Mechanism: "plain", User: "app"}},
		"KafkaLogin.OAuthURL":      {Brokers: brokers, KafkaLogin: client.Login{Mechanism: "oauthbearer"}},
		"KafkaLogin.TokenFile":     {Brokers: brokers, KafkaLogin: client.Login{TokenFile: "token"}},
	} {
		if _, err := client.Dial(t.Context(), config); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "--") {
			t.Errorf("want %q and no flag, got %v", want, err)
		}
	}
}
