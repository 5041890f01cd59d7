package links

// A state is how a node treats one link.
type state uint8

const (
	// connecting is before the first connection.
	connecting state = iota
	// live links are waited for.
	live
	// absent links are connected, but not waited for until they catch up.
	absent
	// returning links have a new connection, on which nothing has come yet. They are not waited for either.
	returning
	// down links have lost their connection, and may get a new one.
	down
	// gone links are not expected back.
	gone
	states
)

// isConnected says whether frames can cross.
func (s state) isConnected() bool { return s == live || s == absent || s == returning }

// An event is what changes a link's state.
type event uint8

const (
	// connected is a new connection whose far end is known to be ready.
	connected event = iota
	// calledAgain is a new connection from a sender, which may have nothing to send yet.
	calledAgain
	// served is a frame that the neighbour has given, or made room for.
	served
	// fellBehind is a missed deadline in a run with due times, or a pause.
	fellBehind
	// broke is the end of a connection that can be made again.
	broke
	// left is the end of one that cannot, or whose far end has said goodbye.
	left
	events
)

// transitions has the state after each event, from each state.
var transitions = [states][events]state{
	connecting: {connected: live, calledAgain: returning, served: connecting, fellBehind: connecting, broke: down, left: gone},
	live:       {connected: live, calledAgain: returning, served: live, fellBehind: absent, broke: down, left: gone},
	absent:     {connected: live, calledAgain: returning, served: live, fellBehind: absent, broke: down, left: gone},
	returning:  {connected: live, calledAgain: returning, served: live, fellBehind: absent, broke: down, left: gone},
	down:       {connected: live, calledAgain: returning, served: down, fellBehind: down, broke: down, left: gone},
	gone:       {connected: live, calledAgain: returning, served: gone, fellBehind: gone, broke: gone, left: gone},
}
