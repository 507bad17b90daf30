package compat

import (
	"fmt"
	"go/types"
	"strings"
)

func qualified(object types.Object) string {
	if object.Pkg() == nil {
		return object.Name()
	}
	return object.Pkg().Path() + "." + object.Name()
}

// typeNames calls each type what the release called it, wherever it is declared today.
type typeNames map[*types.TypeName]string

func releasedNames(public []*types.Package, isReleased func(name string) bool) typeNames {
	names := typeNames{}
	for _, pkg := range public {
		for _, object := range exported(pkg) {
			_, isType := object.(*types.TypeName)
			named, isNamed := types.Unalias(object.Type()).(*types.Named)
			if isType && isNamed && isReleased(qualified(object)) && names[named.Obj()] == "" {
				names[named.Obj()] = qualified(object)
			}
		}
	}
	return names
}

// of spells a type without aliases, and without the names of parameters.
func (n typeNames) of(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		return n.named(t)
	case *types.Basic:
		return types.Typ[t.Kind()].Name() // byte is uint8
	case *types.Pointer:
		return "*" + n.of(t.Elem())
	case *types.Slice:
		return "[]" + n.of(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), n.of(t.Elem()))
	case *types.Map:
		return "map[" + n.of(t.Key()) + "]" + n.of(t.Elem())
	case *types.Chan:
		return map[types.ChanDir]string{types.SendRecv: "chan ", types.SendOnly: "chan<- ", types.RecvOnly: "<-chan "}[t.Dir()] + n.of(t.Elem())
	case *types.Signature:
		return strings.TrimSuffix("func"+n.tuple(t.Params(), t.Variadic())+" "+n.tuple(t.Results(), false), " ()")
	case *types.Interface: // in one piece, since a new method breaks whoever implements it
		var methods []string
		for method := range t.Methods() {
			methods = append(methods, method.Name()+strings.TrimPrefix(n.of(method.Type()), "func"))
		}
		return "interface{" + strings.Join(methods, "; ") + "}"
	default:
		return t.String()
	}
}

func (n typeNames) named(t *types.Named) string {
	name, isReleased := n[t.Obj()]
	if !isReleased {
		name = qualified(t.Obj())
	}
	for argument := range t.TypeArgs().Types() {
		name += "[" + n.of(argument) + "]"
	}
	return name
}

func (n typeNames) tuple(t *types.Tuple, variadic bool) string {
	var each []string
	for v := range t.Variables() {
		each = append(each, n.of(v.Type()))
	}
	if last := len(each) - 1; variadic {
		each[last] = "..." + strings.TrimPrefix(each[last], "[]")
	}
	return "(" + strings.Join(each, ", ") + ")"
}
