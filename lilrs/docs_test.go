package lilrs

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// declaredNames returns the functions, methods and types in the folders, as
// docs/paper.md writes them: after their package's name, unless that is lilrs.
func declaredNames(t *testing.T, folders ...string) map[string]bool {
	names := map[string]bool{}
	for _, folder := range folders {
		paths, err := filepath.Glob(filepath.Join(folder, "*.go"))
		require.NoError(t, err)
		for _, path := range paths {
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
			require.NoError(t, err)
			prefix := strings.TrimPrefix(strings.TrimSuffix(file.Name.Name, "_test")+".", "lilrs.")
			ast.Inspect(file, func(node ast.Node) bool {
				switch declaration := node.(type) {
				case *ast.TypeSpec:
					names[prefix+declaration.Name.Name] = true
				case *ast.FuncDecl:
					names[prefix+receiverOf(declaration)+declaration.Name.Name] = true
					return false
				}
				return true
			})
		}
	}
	return names
}

// receiverOf returns "Type." for a method, and "" for a function.
func receiverOf(function *ast.FuncDecl) string {
	if function.Recv == nil {
		return ""
	}
	receiver := function.Recv.List[0].Type
	if pointer, ok := receiver.(*ast.StarExpr); ok {
		receiver = pointer.X
	}
	return fmt.Sprint(receiver, ".")
}

func TestThePaperMapIsWholeAndNamesWhatExists(t *testing.T) {
	page, err := os.ReadFile("../docs/paper.md")
	require.NoError(t, err)
	declared := declaredNames(t, ".", "skew", "internal/*", "../field", "../cmd/internal/sim")
	// A quoted word with a capital or a dot in it is a Go name.
	quoted := regexp.MustCompile("`(\\w*[A-Z.][\\w.]*)`").FindAllSubmatch(page, -1)
	require.NotEmpty(t, quoted)
	for _, match := range quoted {
		assert.True(t, declared[string(match[1])], "docs/paper.md names %s, which does not exist", match[1])
	}

	for kind, numbers := range map[string]string{
		"Definition": "123456", "Lemma": "1234567", "Proposition": "127", "Theorem": "3456", "Problem": "1", "Algorithm": "12345",
	} {
		for _, number := range numbers {
			row := regexp.MustCompile(fmt.Sprintf("(?m)^\\|[^|]*%s %c[^|]*\\|[^|]*`[^|]*\\|[^|]*`(\\w+\\.)?Test", kind, number))
			assert.True(t, row.Match(page), "docs/paper.md has no row with code and a test for %s %c", kind, number)
		}
	}
}
