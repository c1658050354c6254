"""The sensor-network model: the parts of a node, the channel, the monitor and the coverage protocols."""

from .apps.readings import Data, Reading, Readings
from .apps.reporter import App, Reporter
from .conformance.checks import check_protocol
from .energy.battery import Battery
from .energy.harvest import ConstantHarvester, Harvester
from .energy.power import PowerManager, Status
from .energy.solar import SolarPanel
from .energy.store import EnergyStore, Term
from .failures import Failures
from .mac.base import Mac, Outcome
from .mac.csma import Csma
from .mac.low_power import LowPowerListening
from .mcu import Mcu
from .mobility.base import Mobility
from .mobility.random_waypoint import RandomWaypoint
from .mobility.trajectory import Trajectory
from .monitor import CoverageMonitor
from .network import SensorNetwork
from .node import SensorNode
from .place import Place
from .protocols.always_on import AlwaysOn
from .protocols.base import CoverageProtocol, Info, PeriodicProtocol, Protocol
from .protocols.ccp import CCP
from .protocols.clustering.base import GatheringProtocol, PacketsOnly
from .protocols.clustering.direct import Direct
from .protocols.clustering.leach import LEACH
from .protocols.clustering.pegasis import PEGASIS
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
from .radio.cc2420 import CC2420
from .radio.channel import Channel, RadioChannel
from .radio.first_order import FirstOrder
from .radio.frames import Frame, Send
from .radio.link_file import LinkFile
from .radio.medium import Medium
from .radio.propagation import Links, LogNormal, Propagation, UnitDisk
from .radio.transceiver import Radio, Transceiver
from .radio.unplaced import LinkedNodes
from .routing.base import Routing
from .routing.collection import Collection, OneHop
from .routing.fewest_hops import FewestHops
from .routing.flooding import Flooding
from .routing.tree.forwarding import CollectionTree
from .sensing.shapes import Elfes, Sector
from .sensing.unit import SensingUnit
from .sink import Sink
from .station import BaseStation, Controller, StationProtocol
from .wired.host import Host
from .wired.link import WiredLink
from .wired.network import GraphNetwork
from .wired.routers import Router, ShortestPathRouter
from .wired.traffic import Datagram, TrafficSink, TrafficSource
from .wired.vertex import GraphNode

__all__ = [
    "CC2420",
    "CCP",
    "DESK",
    "GAF",
    "LEACH",
    "OGDC",
    "PEAS",
    "PEGASIS",
    "AlwaysOn",
    "App",
    "BaseStation",
    "Battery",
    "Channel",
    "Collection",
    "CollectionTree",
    "ConstantHarvester",
    "Controller",
    "CoverageMonitor",
    "CoverageProtocol",
    "Csma",
    "Data",
    "Datagram",
    "DiLCO",
    "Direct",
    "Elfes",
    "EnergyStore",
    "Failures",
    "FewestHops",
    "FirstOrder",
    "Flooding",
    "Frame",
    "GatheringProtocol",
    "GraphNetwork",
    "GraphNode",
    "Harvester",
    "Horizon",
    "HorizonPlanner",
    "Host",
    "Info",
    "LeaderProtocol",
    "LinkFile",
    "LinkedNodes",
    "Links",
    "LogNormal",
    "LowPowerListening",
    "Mac",
    "Mcu",
    "Medium",
    "Mobility",
    "OneHop",
    "Outcome",
    "PacketsOnly",
    "PeCO",
    "PeriodicProtocol",
    "Place",
    "PowerManager",
    "Propagation",
    "Protocol",
    "Radio",
    "RadioChannel",
    "RandomWaypoint",
    "Reading",
    "Readings",
    "Reporter",
    "Router",
    "Routing",
    "Seam",
    "Sector",
    "Send",
    "SensingUnit",
    "SensorNetwork",
    "SensorNode",
    "ShortestPathRouter",
    "Sink",
    "SolarPanel",
    "StationProtocol",
    "Status",
    "Subregion",
    "Term",
    "TrafficSink",
    "TrafficSource",
    "Trajectory",
    "Transceiver",
    "UnitDisk",
    "WiredLink",
    "check_protocol",
]
