package rundir

import (
	"errors"
	"io"
	"os"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

// Logger returns the logger of a node. It also writes to echo, if that is not nil.
func (d Dir) Logger(name string, echo io.Writer) *zap.Logger {
	var out io.Writer = appender(d.Node(name, LogFile))
	if echo != nil {
		out = io.MultiWriter(out, echo)
	}
	encoder := zapcore.NewConsoleEncoder(zap.NewDevelopmentEncoderConfig())
	// A full disk fails the run through the results, so the log need not say it too.
	return zap.New(zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(out)), zap.InfoLevel), zap.ErrorOutput(zapcore.AddSync(io.Discard)))
}

// appender opens its file for each line, so that a thousand nodes in one process hold no descriptors.
type appender string

func (path appender) Write(line []byte) (int, error) {
	file, err := OpenLog(string(path))
	if err != nil {
		return 0, err
	}
	n, err := file.Write(line)
	return n, errors.Join(err, file.Close())
}

// OpenLog opens a log for appending.
func OpenLog(path string) (*os.File, error) {
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
}
