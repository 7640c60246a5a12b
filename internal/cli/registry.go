package cli

import (
	"cmp"
	"errors"

	"github.com/spf13/pflag"

	"coppice/internal/event"
	"coppice/internal/registry"
)

// RegistryFlags are the flags that say how to reach a schema registry.
type RegistryFlags struct {
	url, user    string
	password     Secret
	certificates certificateFlags
}

// Register adds --schema-registry and the flags for a secured one.
func (f *RegistryFlags) Register(flags *pflag.FlagSet) {
	flags.StringVar(&f.url, "schema-registry", "", "`URL` of a schema registry, to read Avro, Protobuf and JSON Schema records")
	flags.StringVar(&f.user, "schema-registry-user", "", "`name` or API key for the schema registry")
	f.password.Register(flags, "schema-registry-password", "the schema registry's password")
	f.certificates.register(flags, "schema-registry", "the schema registry")
}

// Open returns nil if no registry is named, or a usage error.
func (f *RegistryFlags) Open(fields event.Fields) (*registry.Registry, error) {
	config := registry.Config{URL: f.url, User: f.user, TimeField: cmp.Or(fields.Time, "ts")}
	var errs [2]error
	config.Password, errs[0] = f.password.Read()
	config.TLS, errs[1] = f.certificates.config()
	switch err := errors.Join(errs[:]...); {
	case err != nil:
		return nil, err
	case f.url == "" && (f.user != "" || config.TLS != nil):
		return nil, Usagef("the schema registry's login and certificates need --schema-registry")
	case f.url == "":
		return nil, nil
	case (f.user == "") != (config.Password == ""):
		return nil, Usagef("--schema-registry-user goes with a password in %s", f.password.Sources())
	}
	opened, err := registry.Open(config)
	if err != nil {
		return nil, Usagef("--schema-registry: %w", err)
	}
	return opened, nil
}
