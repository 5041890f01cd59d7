package coding

import (
	"encoding/json"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/lilrs"
)

// TestGFNI256RunsWithoutAVX512 builds these tests again with a trap in the place
// of every AVX-512 instruction, and takes every fast path in that program.
func TestGFNI256RunsWithoutAVX512(t *testing.T) {
	canRun := func(kernel string) bool {
		t.Setenv("MULTISHOT_KERNEL", kernel)
		_, err := field.New(256)
		return err == nil
	}
	if testing.Short() || !canRun("gfni256") {
		t.Skip("needs GFNI, and builds a program")
	}
	dir, replaced := t.TempDir(), map[string]string{}
	for _, source := range []string{"../field/kernel_amd64.s", "../internal/simd/simd_amd64.s"} {
		replaced[source] = filepath.Join(dir, filepath.Base(source))
		require.NoError(t, os.WriteFile(replaced[source], []byte(trapAVX512(t, source)), 0o600))
	}
	overlay, err := json.Marshal(map[string]map[string]string{"Replace": replaced})
	require.NoError(t, err)
	overlayFile, program := filepath.Join(dir, "overlay.json"), filepath.Join(dir, "trapped.exe")
	require.NoError(t, os.WriteFile(overlayFile, overlay, 0o600))
	goCommand(t, "test", "-c", "-vet=off", "-overlay", overlayFile, "-o", program)
	run := func(environment ...string) (string, error) {
		command := exec.Command(program, "-test.v", "-test.run", "^TestEveryFastPath$")
		command.Env = append(os.Environ(), environment...)
		printed, err := command.CombinedOutput()
		return string(printed), err
	}

	printed, err := run("MULTISHOT_KERNEL=", "GODEBUG=cpu.avx512bw=off,cpu.avx512gfni=off")
	require.NoError(t, err, printed)
	require.Contains(t, printed, "kernel gfni256\n", "it must be chosen automatically")
	if canRun("gfni") {
		printed, err = run("MULTISHOT_KERNEL=gfni")
		require.Error(t, err, "the traps must stop the kernel that has AVX-512: %s", printed)
	}
}

func goCommand(t *testing.T, arguments ...string) string {
	printed, err := exec.Command("go", arguments...).CombinedOutput()
	require.NoError(t, err, "%s", printed)
	return string(printed)
}

// trapAVX512 returns an assembly file with UD2 for each instruction that the
// assembler gives the EVEX prefix, or that works on a mask register.
func trapAVX512(t *testing.T, path string) string {
	const evex = "62"
	source, err := os.ReadFile(path)
	require.NoError(t, err)
	include := filepath.Join(strings.TrimSpace(goCommand(t, "env", "GOROOT")), "pkg", "include")
	listing := goCommand(t, "tool", "asm", "-S", "-I", include, "-o", filepath.Join(t.TempDir(), "object"), path)
	instruction := regexp.MustCompile(`(?m)^\t0x\w+ (\d+) \(.*:(\d+)\)\t([VK]\w+)`)
	dump := regexp.MustCompile(`(?m)^\t0x\w+((?: [0-9a-f]{2}){1,16})  `)
	lines, traps := strings.Split(string(source), "\n"), 0
	for _, function := range strings.Split(listing, " STEXT") {
		var code []string
		for _, match := range dump.FindAllStringSubmatch(function, -1) {
			code = append(code, strings.Fields(match[1])...)
		}
		for _, match := range instruction.FindAllStringSubmatch(function, -1) {
			offset, _ := strconv.Atoi(match[1])
			line, _ := strconv.Atoi(match[2])
			if code[offset] == evex || match[3][0] == 'K' {
				lines[line-1] = "\tUD2"
				traps++
			}
		}
	}
	trapped := strings.Join(lines, "\n")
	require.Positive(t, traps)
	require.NotRegexp(t, `\b[ZK]\d+\b`, trapped, "a register of AVX-512 is left")
	return trapped
}

// TestEveryFastPath sends codewords through a relay that forges, with and without the check.
func TestEveryFastPath(t *testing.T) {
	const checkSymbols = 8
	random, key := rand.NewPCG(7, 7), make([]byte, KeySize)
	for _, p := range []lilrs.Params{
		{Q: 256, M: 17, S: 64, Nt: []int{16, 16, 16, 16}, K: []int{52}},
		{Q: 256, M: 17, S: 32, Nt: []int{17, 17}, K: []int{29}},
		{Q: 256, M: 5, S: 5, Nt: []int{5, 5, 5}, K: []int{6}},
		{Q: 256, M: 8, S: 13, Nt: []int{8, 8}, K: []int{9}},
		{Q: 16, M: 5, S: 40, Nt: []int{5, 5}, K: []int{4}},
	} {
		code, err := lilrs.New(p)
		require.NoError(t, err)
		f, message := code.Field(), make([]byte, code.MessageLength())
		t.Log("kernel", f.Kernel())
		f.Random(message, random)
		sent, err := code.NewCodec(lilrs.LO).Encode(message)
		require.NoError(t, err)
		check, err := NewCodewordCheck(code, checkSymbols, key)
		require.NoError(t, err)
		attacked := make(lilrs.Word, len(sent))
		for shot, basis := range sent {
			var signed, mixed [][]byte
			for _, packet := range basis {
				signed = append(signed, slices.Concat(packet, make([]byte, checkSymbols)))
				mixed = append(mixed, make([]byte, len(packet)+checkSymbols))
			}
			check.Sign(0, shot, signed)
			f.Random(signed[0], random)
			coef := make([]byte, len(basis)*len(basis))
			f.Random(coef, random)
			f.MulRows(mixed, coef, signed)
			require.Len(t, check.Sieve(0, shot, mixed), len(basis)-1)
			for _, packet := range mixed {
				attacked[shot] = append(attacked[shot], packet[:code.PacketLength(shot)])
			}
		}
		for _, decoder := range []lilrs.Decoder{lilrs.LO, lilrs.Unique, lilrs.List} {
			for _, received := range []lilrs.Word{sent, attacked} {
				got := make([]byte, len(message))
				_, err := code.NewCodec(decoder).Decode(got, received, nil)
				require.NoError(t, err)
				require.Equal(t, message, got)
			}
		}
	}
}
