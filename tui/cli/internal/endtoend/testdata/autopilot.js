// A small ArduPilot Rover, with the habits of the real one that a bridge can get wrong. The npm package node-mavlink
// packs and parses its frames, so it shares no code with roverdeck.
//
//   node autopilot.js [old] [boat] [udp=PORT]
//
// It listens on a TCP port, which is its first line, or sends to a UDP one. "old" is firmware before 4.1, which starts
// in MAVLink 1 and has no DO_REPOSITION. Each line of input is a JSON object that is merged into its state, as by a
// person or a fault. It prints a line for each thing that happens.
'use strict';

const dgram = require('node:dgram');
const net = require('node:net');
const readline = require('node:readline');
const { MavLinkPacketParser, MavLinkPacketSplitter, MavLinkProtocolV1, MavLinkProtocolV2, ardupilotmega, common, minimal } =
  require('node-mavlink');

const MODES = { MANUAL: 0, HOLD: 4, LOITER: 5, AUTO: 10, RTL: 11, GUIDED: 15, STARTING: 16 };
const REGISTRY = { ...minimal.REGISTRY, ...common.REGISTRY, ...ardupilotmega.REGISTRY };
const METRES_PER_DEGREE = 111195;
const TICK = 0.1; // seconds
const SPEED = 8; // m/s

const flags = process.argv.slice(2);
const old = flags.includes('old');
const boat = flags.includes('boat');
const udpPort = Number(flags.find((flag) => flag.startsWith('udp='))?.slice(4));
const stopsShortBy = old ? 4.1 : 2.6; // metres

const state = {
  mode: 'HOLD', armed: false, fix: false, everFixed: false, failsafe: false, stuck: false,
  lat: 38.4065, lon: -110.7919, speed: 0, target: null, remaining: -1,
  FS_GCS_ENABLE: 0, SYSID_MYGCS: 255, FS_ACTION: 2, WP_RADIUS: 2,
};
let version2 = !old;
let streams = new Set();
let bootedAt = Date.now();
let stationHeardAt = null;
let sequence = 0;
let write = () => {};

function send(Message, fields) {
  const protocol = version2 ? new MavLinkProtocolV2(1, 1) : new MavLinkProtocolV1(1, 1);
  write(protocol.serialize(Object.assign(new Message(), fields), sequence++ & 255));
}

function sendHeartbeat() {
  send(minimal.Heartbeat, {
    type: boat ? 11 : 10, autopilot: 3, baseMode: state.armed ? 129 : 1, customMode: MODES[state.mode],
    systemStatus: state.failsafe ? 5 : 4, mavlinkVersion: 3,
  });
}

function setMode(mode) {
  if (mode === state.mode) return;
  state.mode = mode;
  state.target = null;
  console.log(`mode ${mode}`);
  sendHeartbeat();
  if (old && mode === 'GUIDED') setTimeout(() => send(common.MissionItemReached, { seq: 0 }), 50);
}

function setTarget(lat, lon) {
  state.target = { lat: lat / 1e7, lon: lon / 1e7 };
  console.log('target');
}

// obey returns the command's result: 0 accepted, 2 denied, 3 unsupported.
function obey(command) {
  switch (command.command) {
    case 176:
      setMode(Object.keys(MODES).find((name) => MODES[name] === command._param2));
      return 0;
    case 192:
      if (old) return 3;
      if (command._param2 === 1) setMode('GUIDED');
      if (state.mode !== 'GUIDED') return 2;
      setTarget(command._param5, command._param6);
      return 0;
    case 400:
      state.armed = command._param1 === 1;
      console.log('asked to arm');
      return 0;
    case 511:
      streams.add(command._param1);
      return 0;
    default:
      return 3;
  }
}

function handle(packet) {
  const Message = REGISTRY[packet.header.msgid];
  const message = packet.protocol.data(packet.payload, Message);
  version2 ||= packet.protocol instanceof MavLinkProtocolV2;
  if (Message === minimal.Heartbeat) {
    if (packet.header.sysid === state.SYSID_MYGCS) stationHeardAt = Date.now();
  } else if (message.targetSystem !== 1) {
    console.log('not addressed to us');
  } else if (Message === common.CommandLong || Message === common.CommandInt) {
    send(common.CommandAck, { command: message.command, result: obey(message) });
  } else if (Message === common.SetPositionTargetGlobalInt) {
    if (state.mode === 'GUIDED' && message.coordinateFrame === 6 && message.typeMask === 3580) setTarget(message.latInt, message.lonInt);
  } else if (Message === common.ParamRequestRead && message.paramId in state) {
    send(common.ParamValue, { paramId: message.paramId, paramValue: state[message.paramId], paramType: 9 });
  }
}

function move() {
  let north = 0;
  let east = 0;
  if (state.mode === 'AUTO' || state.mode === 'RTL') {
    north = 1000;
  } else if (state.target) {
    north = (state.target.lat - state.lat) * METRES_PER_DEGREE;
    east = (state.target.lon - state.lon) * METRES_PER_DEGREE * Math.cos((state.lat * Math.PI) / 180);
  }
  const distance = Math.hypot(north, east);
  const step = state.armed && !state.stuck ? Math.max(0, Math.min(SPEED * TICK, distance - stopsShortBy)) : 0;
  const moving = step > 0.001;
  if (moving) {
    state.lat += (step * north) / distance / METRES_PER_DEGREE;
    state.lon += (step * east) / distance / METRES_PER_DEGREE / Math.cos((state.lat * Math.PI) / 180);
  }
  if (moving !== state.speed > 0) console.log(moving ? 'moving' : 'standing');
  state.speed = moving ? SPEED : 0;
  if (state.target && state.armed && distance < stopsShortBy + 0.01 && !state.target.reached) {
    state.target.reached = true;
    send(common.MissionItemReached, { seq: 0 });
  }
}

function stream(Message, fields) {
  if (streams.has(Message.MSG_ID)) send(Message, fields);
}

function sendStreams() {
  state.everFixed ||= state.fix;
  const [lat, lon] = state.everFixed ? [Math.round(state.lat * 1e7), Math.round(state.lon * 1e7)] : [0, 0];
  const timeBootMs = Date.now() - bootedAt;
  stream(common.GpsRawInt, { timeUsec: 0n, fixType: state.fix ? 3 : 1, satellitesVisible: state.fix ? 10 : 3 });
  stream(ardupilotmega.EkfStatusReport, { flags: state.fix ? 831 : 167 });
  stream(common.GlobalPositionInt, { timeBootMs, lat, lon, alt: 1370000, vx: state.speed * 100, hdg: 9000 });
  stream(common.SysStatus, { voltageBattery: 12600, batteryRemaining: state.remaining });
  stream(common.ScaledPressure, { timeBootMs, temperature: 3150 });
  stream(common.SystemTime, { timeUnixUsec: state.everFixed ? BigInt(Date.now()) * 1000n : 0n, timeBootMs });
  if (state.target) {
    stream(common.PositionTargetGlobalInt, { latInt: Math.round(state.target.lat * 1e7), lonInt: Math.round(state.target.lon * 1e7) });
  }
  send(common.Attitude, { timeBootMs, roll: -0.49 }); // which roverdeck does not know
}

let ticks = 0;
setInterval(() => {
  if (state.FS_GCS_ENABLE === 1 && stationHeardAt !== null && Date.now() - stationHeardAt > 6000) {
    stationHeardAt = null;
    console.log('ground station failsafe');
    setMode('HOLD');
  }
  move();
  if (ticks % 2 === 0) sendStreams();
  if (ticks % 10 === 0) sendHeartbeat();
  ticks++;
}, TICK * 1000);

readline.createInterface({ input: process.stdin }).on('close', () => process.exit()).on('line', (line) => {
  const { mode, say, reboot, ...changes } = JSON.parse(line);
  Object.assign(state, changes);
  if (reboot) {
    [streams, bootedAt, version2, state.armed] = [new Set(), Date.now(), !old, false];
    setMode('STARTING');
    setTimeout(() => setMode('HOLD'), 500);
  }
  if (mode) setMode(mode);
  if (say) send(common.StatusText, { severity: 2, text: say });
  sendHeartbeat();
});

function newParser() {
  const splitter = new MavLinkPacketSplitter();
  splitter.pipe(new MavLinkPacketParser()).on('data', handle);
  return splitter;
}

if (udpPort) {
  const socket = dgram.createSocket('udp4');
  const parser = newParser();
  socket.on('message', (datagram) => parser.write(datagram)).bind(0, '127.0.0.1', () => {
    write = (bytes) => socket.send(bytes, udpPort, '127.0.0.1');
    console.log(`udp://127.0.0.1:${udpPort}`);
  });
} else {
  const server = net.createServer((socket) => {
    socket.on('error', () => {}).pipe(newParser());
    write = (bytes) => socket.writable && socket.write(bytes);
  }).listen(0, '127.0.0.1', () => console.log(`tcp://127.0.0.1:${server.address().port}`));
}
