package compat

import (
	"bytes"
	"encoding/json"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

// TestAPI looks where apidiff does not: at doc comments, and behind an alias of a type that
// has moved to another package, whose fields and methods apidiff does not compare.
func TestAPI(t *testing.T) {
	t.Parallel()
	public, documented := loadPackages(t)
	eachRelease(t, func(t *testing.T, r release) {
		isReleased := func(string) bool { return true }
		if *record == "" {
			released := string(r.sample(t, "api.txt"))
			isReleased = func(name string) bool { return strings.Contains(released, "\n"+name+" type ") }
		}
		l := listing{names: releasedNames(public, isReleased), documented: documented}
		for _, pkg := range public {
			l.addPackage(pkg)
		}
		r.hold(t, "api.txt", []byte(l.text.String()), lines)
	})
}

// listedPackage is an entry of go list.
type listedPackage struct {
	ImportPath, Name, Dir, Export string
	GoFiles                       []string
	DepOnly                       bool
}

// loadPackages returns the packages that users can import, and what has a doc comment in any.
func loadPackages(t *testing.T) (public []*types.Package, documented docSet) {
	list := goTool(t, "list", "-deps", "-export", "-json=ImportPath,Name,Dir,Export,GoFiles,DepOnly", "./...")
	exportFiles, documented := map[string]string{}, docSet{}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exportFiles[path]) })
	for d := json.NewDecoder(bytes.NewReader(list)); d.More(); {
		var p listedPackage
		testenv.Must(t, d.Decode(&p))
		exportFiles[p.ImportPath] = p.Export
		if p.DepOnly || p.Name == "main" {
			continue
		}
		documented.addPackage(t, p)
		if !slices.Contains(strings.Split(p.ImportPath, "/"), "internal") && !strings.HasPrefix(p.ImportPath, "greenpack/tests/") {
			pkg, err := compiled.Import(p.ImportPath)
			testenv.Must(t, err)
			public = append(public, pkg)
		}
	}
	slices.SortFunc(public, func(a, b *types.Package) int { return strings.Compare(a.Path(), b.Path()) })
	return public, documented
}

func exported(pkg *types.Package) (objects []types.Object) {
	for _, name := range pkg.Scope().Names() {
		if token.IsExported(name) {
			objects = append(objects, pkg.Scope().Lookup(name))
		}
	}
	return objects
}

// listing writes an API as lines, of which a compatible change removes none.
type listing struct {
	text       strings.Builder
	names      typeNames
	documented docSet
}

func (l *listing) add(name, format string, args ...any) {
	fmt.Fprintln(&l.text, name, fmt.Sprintf(format, args...))
}

func (l *listing) addDoc(name, declaredAs string) {
	if l.documented[declaredAs] {
		l.add(name, "has a doc comment")
	}
}

func (l *listing) addPackage(pkg *types.Package) {
	l.add(pkg.Path(), "package %s", pkg.Name())
	l.addDoc(pkg.Path(), pkg.Path())
	for _, object := range exported(pkg) {
		name := qualified(object)
		switch object := object.(type) {
		case *types.Const:
			l.add(name, "const %s = %s", l.names.of(object.Type()), object.Val().ExactString())
		case *types.Var:
			l.add(name, "var %s", l.names.of(object.Type()))
		case *types.Func:
			l.add(name, "%s", l.names.of(object.Type()))
		case *types.TypeName:
			l.addType(name, types.Unalias(object.Type()))
		}
		l.addDoc(name, name)
	}
}

func (l *listing) addType(name string, t types.Type) {
	if fields, ok := t.Underlying().(*types.Struct); ok {
		l.add(name, "type struct")
		l.addFields(name, fields)
	} else {
		l.add(name, "type %s", l.names.of(t.Underlying()))
	}
	if types.Comparable(t) {
		l.add(name, "is comparable")
	}
	onValue := types.NewMethodSet(t)
	for selection := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		method := selection.Obj().(*types.Func)
		if !method.Exported() {
			continue
		}
		member := name + "." + method.Name()
		l.add(member, "method %s", l.names.of(method.Type()))
		if onValue.Lookup(nil, method.Name()) != nil {
			l.add(member, "needs no pointer")
		}
		l.addDoc(member, strings.NewReplacer("(", "", "*", "", ")", "").Replace(method.FullName()))
	}
}

func (l *listing) addFields(name string, s *types.Struct) {
	for i := range s.NumFields() {
		field := s.Field(i)
		if field.Exported() {
			l.add(name+"."+field.Name(), "field %s", l.names.of(field.Type()))
			for _, format := range []string{"json", "msg"} {
				if key, _, _ := strings.Cut(reflect.StructTag(s.Tag(i)).Get(format), ","); key != "" {
					l.add(name+"."+field.Name(), "has the %s key %s", format, key)
				}
			}
		}
		if promoted, ok := field.Type().Underlying().(*types.Struct); ok && field.Embedded() {
			l.addFields(name, promoted)
		}
	}
}
