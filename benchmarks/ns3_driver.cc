// A star, a star whose senders are hidden from each other, and a field, in ns-3's lr-wpan, driven at the MAC.
// Usage: ns3_driver star|hidden|field NODES PER_SECOND SECONDS PAYLOAD. A field's positions come on standard input.
// Prints the frames sent, the packets made, the packets received (at a sink, each once) and their summed delay.
#include <ns3/core-module.h>
#include <ns3/lr-wpan-module.h>
#include <ns3/mobility-module.h>
#include <ns3/propagation-module.h>
#include <ns3/spectrum-module.h>

#include <iostream>
#include <unordered_map>

using namespace ns3;

static long frames = 0, made = 0, received = 0, payload;
static double seconds, delays = 0;
static std::unordered_map<uint64_t, double> underWay;

static void Offer(Ptr<LrWpanMac> mac, Ptr<RandomVariableStream> gap, bool toSink) {
  if (Simulator::Now().GetSeconds() >= seconds) return;
  McpsDataRequestParams request;
  request.m_srcAddrMode = request.m_dstAddrMode = SHORT_ADDR;
  request.m_dstPanId = 0;
  request.m_dstAddr = Mac16Address(toSink ? "00:01" : "ff:ff");
  request.m_txOptions = toSink ? TX_OPTION_ACK : TX_OPTION_NONE;
  auto packet = Create<Packet>(payload);
  made++;
  if (toSink) underWay[packet->GetUid()] = Simulator::Now().GetSeconds();
  mac->McpsDataRequest(request, packet);
  Simulator::Schedule(Seconds(gap->GetValue()), &Offer, mac, gap, toSink);
}

static void Sent(Ptr<const Packet>) { frames++; }

static void Heard(McpsDataIndicationParams, Ptr<Packet>) { received++; }

static void Delivered(McpsDataIndicationParams, Ptr<Packet> packet) {
  if (auto first = underWay.extract(packet->GetUid())) {
    received++;
    delays += Simulator::Now().GetSeconds() - first.mapped();
  }
}

int main(int, char** argv) {
  bool star = std::string(argv[1]) != "field", hidden = std::string(argv[1]) == "hidden";
  int nodes = std::stoi(argv[2]);
  double interval = 1 / std::stod(argv[3]);
  seconds = std::stod(argv[4]);
  payload = std::stol(argv[5]);

  auto channel = CreateObject<SingleModelSpectrumChannel>();
  channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
  auto loss = CreateObject<MatrixPropagationLossModel>();
  Ptr<MobilityModel> sink;
  if (star) {
    loss->SetDefaultLoss(hidden ? 300 : 60);
    channel->AddPropagationLossModel(loss);
  } else {
    channel->AddPropagationLossModel(CreateObject<LogDistancePropagationLossModel>());
    channel->SetAttribute("MaxLossDb", DoubleValue(120));
  }

  auto uniform = CreateObject<UniformRandomVariable>();
  for (int i = 0; i < nodes + star; i++) {  // the star's sink comes first
    auto device = CreateObject<LrWpanNetDevice>();
    uint8_t bytes[] = {uint8_t((i + 1) >> 8), uint8_t(i + 1)};
    Mac16Address address;
    address.CopyFrom(bytes);
    device->SetAddress(address);
    device->SetChannel(channel);
    CreateObject<Node>()->AddDevice(device);

    auto place = CreateObject<ConstantPositionMobilityModel>();
    double angle = 2 * M_PI * i / nodes, radius = i ? 10 : 0;
    if (star) {
      place->SetPosition(Vector(radius * cos(angle), radius * sin(angle), 0));
    } else {
      double x, y;
      std::cin >> x >> y;  // the same field as pecnet's
      place->SetPosition(Vector(x, y, 0));
    }
    if (i == 0) sink = place;
    if (hidden && i) loss->SetLoss(sink, place, 60);
    device->GetPhy()->SetMobility(place);
    device->GetPhy()->TraceConnectWithoutContext("PhyTxBegin", MakeCallback(&Sent));
    device->GetMac()->SetMcpsDataIndicationCallback(MakeCallback(star ? &Delivered : &Heard));

    if (star && i == 0) continue;
    Ptr<RandomVariableStream> gap;
    if (star) {
      gap = CreateObjectWithAttributes<ExponentialRandomVariable>("Mean", DoubleValue(interval));
    } else {
      gap = CreateObjectWithAttributes<ConstantRandomVariable>("Constant", DoubleValue(interval));
    }
    double first = star ? gap->GetValue() : uniform->GetValue(0, interval);
    Simulator::Schedule(Seconds(first), &Offer, device->GetMac(), gap, star);
  }
  Simulator::Stop(Seconds(seconds));
  Simulator::Run();
  Simulator::Destroy();
  std::cout << frames << " " << made << " " << received << " " << delays << "\n";
}
