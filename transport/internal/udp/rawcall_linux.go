package udp

import (
	"encoding/binary"
	"net/netip"
	"os"
	"sync"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// rawMessenger moves an IPv4 socket's datagrams without telling Go's scheduler
// of each system call. The calls never block, and telling it wakes the runtime's
// monitor thread, which takes a core from the other nodes.
type rawMessenger struct{ receive, send rawCall }

func newRawMessenger(conn syscall.RawConn) *rawMessenger {
	m := new(rawMessenger)
	m.receive.prepare("recvmsg", unix.SYS_RECVMSG, conn.Read)
	m.send.prepare("sendmsg", unix.SYS_SENDMSG, conn.Write)
	return m
}

// ReadMsgUDPAddrPort is for one goroutine.
func (m *rawMessenger) ReadMsgUDPAddrPort(b, oob []byte) (n, oobn, flags int, from netip.AddrPort, err error) {
	c := &m.receive
	if n, err = c.run(b, oob); err != nil {
		return 0, 0, 0, from, err
	}
	from = netip.AddrPortFrom(netip.AddrFrom4(c.peer.Addr), networkOrder(c.peer.Port))
	return n, int(c.header.Controllen), int(c.header.Flags), from, nil
}

func (m *rawMessenger) WriteMsgUDPAddrPort(b, oob []byte, to netip.AddrPort) (n, oobn int, err error) {
	c := &m.send
	if !to.Addr().Is4() {
		return 0, 0, os.NewSyscallError(c.name, unix.EAFNOSUPPORT)
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.peer = unix.RawSockaddrInet4{Family: unix.AF_INET, Addr: to.Addr().As4(), Port: networkOrder(to.Port())}
	if n, err = c.run(b, oob); err != nil {
		return 0, 0, err
	}
	return n, len(oob), nil
}

// networkOrder converts a port in either direction.
func networkOrder(port uint16) uint16 {
	var bytes [2]byte
	binary.BigEndian.PutUint16(bytes[:], port)
	return binary.NativeEndian.Uint16(bytes[:])
}

// rawCall holds a system call's arguments and results, so that it allocates nothing.
type rawCall struct {
	name string
	// whenReady repeats attempt, each time the socket is ready, until it returns true.
	whenReady func(attempt func(fd uintptr) bool) error
	attempt   func(fd uintptr) bool

	mutex  sync.Mutex
	header unix.Msghdr
	data   unix.Iovec
	peer   unix.RawSockaddrInet4
	length uintptr
	errno  syscall.Errno
}

func (c *rawCall) prepare(name string, trap uintptr, whenReady func(func(uintptr) bool) error) {
	c.name, c.whenReady = name, whenReady
	c.attempt = func(fd uintptr) bool {
		for c.errno = unix.EINTR; c.errno == unix.EINTR; {
			c.length, _, c.errno = unix.RawSyscall(trap, fd, uintptr(unsafe.Pointer(&c.header)), 0)
		}
		return c.errno != unix.EAGAIN
	}
}

func (c *rawCall) run(data, control []byte) (int, error) {
	c.data.Base = unsafe.SliceData(data)
	c.data.SetLen(len(data))
	c.header = unix.Msghdr{
		Name: (*byte)(unsafe.Pointer(&c.peer)), Namelen: unix.SizeofSockaddrInet4,
		Iov: &c.data, Iovlen: 1, Control: unsafe.SliceData(control),
	}
	c.header.SetControllen(len(control))
	if err := c.whenReady(c.attempt); err != nil {
		return 0, err
	}
	if c.errno != 0 {
		return 0, os.NewSyscallError(c.name, c.errno)
	}
	return int(c.length), nil
}
