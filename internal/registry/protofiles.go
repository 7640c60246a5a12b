package registry

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"fmt"
	"maps"
	"strings"
	"unicode"

	"github.com/bufbuild/protocompile"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"
)

// builtIn has the shapes of the files that a registry lets a schema import without a reference,
// beside those of google/protobuf.
var builtIn = map[string]string{
	"confluent/meta.proto": `syntax = "proto3"; package confluent; import "google/protobuf/descriptor.proto";
		message Meta { string doc = 1; map<string, string> params = 2; repeated string tags = 3; }
		extend google.protobuf.FileOptions { Meta file_meta = 1088; }
		extend google.protobuf.MessageOptions { Meta message_meta = 1088; }
		extend google.protobuf.FieldOptions { Meta field_meta = 1088; }
		extend google.protobuf.EnumOptions { Meta enum_meta = 1088; }
		extend google.protobuf.EnumValueOptions { Meta enum_value_meta = 1088; }`,
	"confluent/type/decimal.proto": `syntax = "proto3"; package confluent.type; message Decimal { bytes value = 1; uint32 precision = 2; int32 scale = 3; }`,
	"google/type/date.proto":       googleType + `message Date { int32 year = 1; int32 month = 2; int32 day = 3; }`,
	"google/type/timeofday.proto":  googleType + `message TimeOfDay { int32 hours = 1; int32 minutes = 2; int32 seconds = 3; int32 nanos = 4; }`,
	"google/type/money.proto":      googleType + `message Money { string currency_code = 1; int64 units = 2; int32 nanos = 3; }`,
	"google/type/latlng.proto":     googleType + `message LatLng { double latitude = 1; double longitude = 2; }`,
}

const googleType = `syntax = "proto3"; package google.type; `

func parseProtobuf(text string, imports []source) (protoreflect.FileDescriptor, error) {
	const main = "(the record's schema)"
	files := maps.Clone(builtIn)
	files[main] = text
	for _, imported := range imports {
		files[imported.name] = imported.text
	}
	find := func(name string) (protocompile.SearchResult, error) {
		text, known := files[name]
		if !known {
			return protocompile.SearchResult{}, fmt.Errorf("%s is not among its references", name)
		}
		// Some serializers register a descriptor in base64, and some registries give it back so.
		descriptor := new(descriptorpb.FileDescriptorProto)
		if binary, err := base64.StdEncoding.DecodeString(text); err == nil && proto.Unmarshal(binary, descriptor) == nil {
			descriptor.Name = &name
			giveJSONNames(descriptor.MessageType)
			return protocompile.SearchResult{Proto: descriptor}, nil
		}
		return protocompile.SearchResult{Source: strings.NewReader(text)}, nil
	}
	compiler := protocompile.Compiler{Resolver: protocompile.WithStandardImports(protocompile.ResolverFunc(find))}
	compiled, err := compiler.Compile(context.Background(), main)
	if err != nil {
		return nil, err
	}
	return compiled[0], nil
}

// giveJSONNames fills in what the compiler demands of a descriptor, and generated code leaves out.
func giveJSONNames(messages []*descriptorpb.DescriptorProto) {
	for _, message := range messages {
		for _, field := range message.Field {
			field.JsonName = cmp.Or(field.JsonName, field.Name)
		}
		giveJSONNames(message.NestedType)
	}
}

// clockOf finds the name that Kafka Connect gives a time, among the strings in a field's options.
func clockOf(field protoreflect.FieldDescriptor) clock {
	options, _ := proto.Marshal(field.Options()) // without them it is a plain number
	for name, c := range clocks {
		if strings.Contains(name, ".") && bytes.Contains(options, protowire.AppendString(nil, name)) {
			return c
		}
	}
	return nil
}

// symbolsOf returns the JSON of an enum's values, without the prefix that Protobuf's style gives
// them: EDGE_OP_INSERT of EdgeOp is "INSERT".
func symbolsOf(enum protoreflect.EnumDescriptor) map[int32][]byte {
	var prefix []rune
	for i, r := range enum.Name() {
		if i > 0 && unicode.IsUpper(r) {
			prefix = append(prefix, '_')
		}
		prefix = append(prefix, unicode.ToUpper(r))
	}
	symbols := map[int32][]byte{}
	for i := enum.Values().Len() - 1; i >= 0; i-- { // the first of two aliases wins
		value := enum.Values().Get(i)
		symbols[int32(value.Number())] = quoted(strings.TrimPrefix(string(value.Name()), string(prefix)+"_"))
	}
	return symbols
}
