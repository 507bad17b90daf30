package compat

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

// docSet says what has a doc comment: a package by its path, and the rest as path.Name or
// path.Type.Method. The comment of a group counts for each of its names.
type docSet map[string]bool

func (s docSet) addPackage(t *testing.T, p listedPackage) {
	for _, name := range p.GoFiles {
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(p.Dir, name), nil, parser.ParseComments)
		testenv.Must(t, err)
		s.add(p.ImportPath, file.Doc)
		for _, declaration := range file.Decls {
			switch d := declaration.(type) {
			case *ast.FuncDecl:
				owner := p.ImportPath
				if d.Recv != nil {
					owner += "." + strings.TrimPrefix(types.ExprString(d.Recv.List[0].Type), "*")
				}
				s.add(owner+"."+d.Name.Name, d.Doc)
			case *ast.GenDecl:
				s.addGroup(p.ImportPath, d)
			}
		}
	}
}

func (s docSet) addGroup(path string, group *ast.GenDecl) {
	for _, spec := range group.Specs {
		switch spec := spec.(type) {
		case *ast.TypeSpec:
			s.add(path+"."+spec.Name.Name, group.Doc, spec.Doc, spec.Comment)
		case *ast.ValueSpec:
			for _, name := range spec.Names {
				s.add(path+"."+name.Name, group.Doc, spec.Doc, spec.Comment)
			}
		}
	}
}

func (s docSet) add(name string, comments ...*ast.CommentGroup) {
	for _, comment := range comments {
		if comment.Text() != "" {
			s[name] = true
		}
	}
}
