"""The sensor-network model: the parts of a node, the channel, the monitor and the coverage protocols."""

from .conformance.checks import check_protocol
from .conformance.runs import Outcome
from .energy.battery import Battery
from .energy.harvest import ConstantHarvester, Harvester
from .energy.power import PowerManager, Status
from .energy.store import EnergyStore, Term
from .failures import Failures
from .mcu import Mcu
from .mobility.base import Mobility
from .mobility.random_waypoint import RandomWaypoint
from .monitor import CoverageMonitor
from .network import SensorNetwork
from .node import SensorNode
from .place import Place
from .protocols.always_on import AlwaysOn
from .protocols.base import CoverageProtocol, Info, PeriodicProtocol, Protocol
from .protocols.ccp import CCP
from .protocols.desk import DESK
from .protocols.dilco import DiLCO
from .protocols.gaf import GAF
from .protocols.horizon.planner import HorizonPlanner
from .protocols.horizon.protocol import Horizon
from .protocols.leader import LeaderProtocol, Subregion
from .protocols.ogdc import OGDC
from .protocols.peas import PEAS
from .protocols.peco import PeCO
from .protocols.seam.protocol import Seam
from .radio.channel import Channel, RadioChannel
from .radio.frames import Frame, Send
from .radio.transceiver import Radio, Transceiver
from .routing.base import Routing
from .routing.fewest_hops import FewestHops
from .routing.flooding import Flooding
from .sensing.shapes import Elfes, Sector
from .sensing.unit import SensingUnit
from .station import BaseStation, Controller, StationProtocol
from .wired.host import Host
from .wired.link import WiredLink
from .wired.network import GraphNetwork
from .wired.routers import Router, ShortestPathRouter
from .wired.traffic import Datagram, TrafficSink, TrafficSource
from .wired.vertex import GraphNode

__all__ = [
    "CCP",
    "DESK",
    "GAF",
    "OGDC",
    "PEAS",
    "AlwaysOn",
    "BaseStation",
    "Battery",
    "Channel",
    "ConstantHarvester",
    "Controller",
    "CoverageMonitor",
    "CoverageProtocol",
    "Datagram",
    "DiLCO",
    "Elfes",
    "EnergyStore",
    "Failures",
    "FewestHops",
    "Flooding",
    "Frame",
    "GraphNetwork",
    "GraphNode",
    "Harvester",
    "Horizon",
    "HorizonPlanner",
    "Host",
    "Info",
    "LeaderProtocol",
    "Mcu",
    "Mobility",
    "Outcome",
    "PeCO",
    "PeriodicProtocol",
    "Place",
    "PowerManager",
    "Protocol",
    "Radio",
    "RadioChannel",
    "RandomWaypoint",
    "Router",
    "Routing",
    "Seam",
    "Sector",
    "Send",
    "SensingUnit",
    "SensorNetwork",
    "SensorNode",
    "ShortestPathRouter",
    "StationProtocol",
    "Status",
    "Subregion",
    "Term",
    "TrafficSink",
    "TrafficSource",
    "Transceiver",
    "WiredLink",
    "check_protocol",
]
