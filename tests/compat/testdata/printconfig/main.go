// Command printconfig loads configuration files, and prints each field that is set. It is a
// program so that it can be built against any checkout.
package main

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"reflect"

	"greenpack/configs"
)

func main() {
	for _, path := range os.Args[1:] {
		cfg, err := configs.Load(path)
		if err != nil {
			log.Fatal(err)
		}
		show(filepath.Base(path)+" Config", reflect.ValueOf(cfg))
	}
}

func show(path string, v reflect.Value) {
	_, printsItself := v.Interface().(fmt.Stringer)
	switch {
	case v.Kind() == reflect.Struct && !printsItself:
		for field, value := range v.Fields() {
			if field.IsExported() {
				show(path+"."+field.Name, value)
			}
		}
	case v.Kind() == reflect.Pointer && !printsItself && !v.IsNil():
		show(path, v.Elem())
	case v.Kind() == reflect.Slice:
		for i := range v.Len() {
			show(fmt.Sprintf("%s[%d]", path, i), v.Index(i))
		}
	case printsItself || !v.IsZero():
		if text := fmt.Sprint(v); text != "0s" {
			fmt.Println(path, "=", text)
		}
	}
}
