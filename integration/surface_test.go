package integration

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	_ "coppice" // so that a change to any of the three runs this test again
	_ "coppice/client"
	_ "coppice/gonumgraph"
	"coppice/integration/harness"
)

var updateSurface = flag.Bool("surface.update", false, "rewrite "+surfaceFile)

// surfaceFile has a line for each thing that other modules can name. A released line is a promise.
const surfaceFile = "testdata/surface.txt"

func TestTheExportedSurfaceIsTheListedOne(t *testing.T) {
	t.Parallel()
	public := []string{"coppice", "coppice/client", "coppice/gonumgraph"}
	exports := strings.Split(runIn(t, harness.Path(t, "."), offline, append([]string{"go", "list", "-export", "-f", "{{.Export}}"}, public...)...), "\n")
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exports[slices.Index(public, path)])
	})
	var got []string
	for _, path := range public {
		pkg, err := compiled.Import(path)
		harness.Must(t, err)
		got = append(got, surfaceOf(pkg)...)
	}
	if *updateSurface {
		harness.Must(t, os.WriteFile(surfaceFile, []byte(strings.Join(got, "")), 0o600))
	}
	file, err := os.ReadFile(surfaceFile)
	harness.Must(t, err)
	listed := slices.Collect(strings.Lines(strings.ReplaceAll(string(file), "\r", "")))
	for _, line := range listed {
		if !slices.Contains(got, line) {
			t.Errorf("gone or changed, which breaks programs that use it: %s", line)
		}
	}
	for _, line := range got {
		if strings.Contains(line, "coppice/internal/") {
			t.Errorf("shows an internal type: %s", line)
		} else if !slices.Contains(listed, line) {
			t.Errorf("new, so if it is meant, run this test with -surface.update: %s", line)
		}
	}
}

// surfaceOf describes a package's exported names, fields and methods, without the names of parameters,
// which may change freely.
func surfaceOf(pkg *types.Package) (lines []string) {
	add := func(format string, args ...any) {
		lines = append(lines, pkg.Path()+": "+fmt.Sprintf(format, args...)+"\n")
	}
	spell := func(t types.Type) string {
		if f, ok := t.(*types.Signature); ok && f.TypeParams() == nil {
			return types.TypeString(types.NewSignatureType(nil, nil, nil, unnamed(f.Params()), unnamed(f.Results()), f.Variadic()), types.RelativeTo(pkg))[len("func"):]
		}
		return " " + types.TypeString(t, types.RelativeTo(pkg))
	}
	for _, name := range slices.DeleteFunc(pkg.Scope().Names(), func(name string) bool { return !token.IsExported(name) }) {
		switch object := pkg.Scope().Lookup(name).(type) {
		case *types.Const:
			add("const %s%s = %s", name, spell(object.Type()), object.Val().ExactString())
		case *types.Var:
			add("var %s %s", name, types.TypeString(object.Type(), types.RelativeTo(pkg)))
		case *types.Func:
			add("func %s%s", name, spell(object.Type()))
		case *types.TypeName:
			t := object.Type()
			if object.IsAlias() {
				add("type %s =%s", name, spell(types.Unalias(t)))
			} else if fields, ok := t.Underlying().(*types.Struct); ok {
				add("type %s struct%s", name, map[bool]string{true: ", comparable"}[types.Comparable(t)])
				for field := range fields.Fields() {
					if field.Exported() {
						add("field %s.%s %s", name, field.Name(), types.TypeString(field.Type(), types.RelativeTo(pkg)))
					}
				}
			} else if methods, ok := t.Underlying().(*types.Interface); ok {
				add("type %s interface%s", name, map[bool]string{true: ", sealed"}[slices.ContainsFunc(slices.Collect(methods.Methods()), func(m *types.Func) bool { return !m.Exported() })])
			} else {
				add("type %s %s", name, types.TypeString(t.Underlying(), types.RelativeTo(pkg)))
			}
			for _, receiver := range []types.Type{t, types.NewPointer(t)} {
				for method := range types.NewMethodSet(receiver).Methods() {
					if m := method.Obj(); m.Exported() && (receiver == t || types.NewMethodSet(t).Lookup(pkg, m.Name()) == nil) {
						add("method (%s) %s%s", spell(receiver)[1:], m.Name(), spell(m.Type()))
					}
				}
			}
		}
	}
	return lines
}

func unnamed(tuple *types.Tuple) *types.Tuple {
	var vars []*types.Var
	for v := range tuple.Variables() {
		vars = append(vars, types.NewParam(token.NoPos, nil, "", v.Type()))
	}
	return types.NewTuple(vars...)
}
