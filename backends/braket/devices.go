package braket

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/qplumb/qplumb/backends"
	"github.com/qplumb/qplumb/backends/internal/capabilities"
	"github.com/qplumb/qplumb/backends/internal/rest"
	"github.com/qplumb/qplumb/internal/spelling"
)

func (provider) Describe(name string, calibration []byte) (*backends.Machine, error) {
	document, err := capabilities.Read(calibration)
	if err != nil {
		return nil, err
	}
	if _, runs := document.Action[capabilities.Program]; !runs {
		return nil, fmt.Errorf("%s runs no OpenQASM circuits; choose a gate-based QPU from `qplumb device list braket`", name)
	}
	return document.Machine(name)
}

// homes saves looking through the other regions for a vendor's devices.
var homes = map[string]string{"iqm": "eu-north-1", "aqt": "eu-north-1", "rigetti": "us-west-1", "ionq": "us-east-1"}

// homeOf is the region in which a short name is looked up first.
func homeOf(name string) string {
	vendor, _, _ := strings.Cut(name, "/")
	return cmp.Or(homes[vendor], regions[0])
}

const qpuPart = ":device/qpu/"

// UsualName shortens an ARN where the short name is certain to mean the same device.
func (provider) UsualName(device string) string {
	if before, name, isQPU := strings.Cut(device, qpuPart); isQPU && before == "arn:aws:braket:"+homeOf(name)+":" {
		return name
	}
	return device
}

// qpus lists the regions' QPUs until enough says to stop, and remembers their ARNs. An account may be barred from some
// regions, so the first trouble comes back beside what was found.
func (s *service) qpus(ctx context.Context, order []string, enough func() bool) (found []backends.Listing, trouble error) {
	for _, region := range order {
		err := s.search(ctx, region, "/devices", nil, func(entry listing) {
			_, name, isQPU := strings.Cut(entry.DeviceArn, qpuPart)
			if isQPU && !slices.ContainsFunc(found, func(l backends.Listing) bool { return l.Name == name }) {
				s.arns[name] = entry.DeviceArn
				found = append(found, backends.Listing{Name: name, Status: strings.ToLower(entry.DeviceStatus) + " in " + regionOf(entry.DeviceArn)})
			}
		})
		if trouble = cmp.Or(trouble, err); enough() || err != nil && !rest.HasStatus(err, http.StatusForbidden) {
			break
		}
	}
	return found, trouble
}

func (s *service) Devices(ctx context.Context) ([]backends.Listing, error) {
	found, trouble := s.qpus(ctx, regions, func() bool { return false })
	if found != nil && rest.HasStatus(trouble, http.StatusForbidden) {
		trouble = nil
	}
	slices.SortFunc(found, func(a, b backends.Listing) int { return strings.Compare(a.Name, b.Name) })
	return found, trouble
}

// arn returns the ARN of a device that is named by it, or by its last part.
func (s *service) arn(ctx context.Context, device string) (string, error) {
	if strings.HasPrefix(device, "arn:") {
		if regionOf(device) == "" {
			return "", fmt.Errorf("the ARN %s has no region: give a QPU's whole ARN, or a name from `qplumb device list braket`", device)
		}
		if _, name, isQPU := strings.Cut(device, qpuPart); isQPU && (provider{}).UsualName(device) == device && !strings.HasPrefix(name, "arn:") {
			if found, _ := s.arn(ctx, name); found == device {
				return "", fmt.Errorf("give this device as %q, so that all its results are filed under one name", name)
			}
		}
		return device, nil
	}
	known := func() bool { return s.arns[device] != "" }
	if known() {
		return s.arns[device], nil
	}
	home := homeOf(device)
	others := slices.DeleteFunc(slices.Clone(regions), func(region string) bool { return region == home })
	found, trouble := s.qpus(ctx, append([]string{home}, others...), known)
	if known() {
		return s.arns[device], nil
	} else if trouble != nil {
		return "", trouble
	}
	var names []string
	for _, l := range found {
		names = append(names, rest.Printable(l.Name))
	}
	return "", fmt.Errorf("there is no QPU %q on Braket%s; `qplumb device list braket` shows the names, which begin with the vendor", device, spelling.Hint(device, names))
}

type deviceReply struct{ DeviceStatus, DeviceCapabilities string }

func (s *service) device(ctx context.Context, name string) (reply deviceReply, _ error) {
	arn, err := s.arn(ctx, name)
	if err != nil {
		return reply, err
	}
	client, err := s.clientFor(arn)
	if err != nil {
		return reply, err
	}
	if err = client.Get(ctx, "/device/"+segment(arn), &reply); rest.HasStatus(err, http.StatusNotFound) {
		err = fmt.Errorf("there is no such device in %s; `qplumb device list braket` shows the names and regions (%w)", regionOf(arn), err)
	}
	return reply, err
}

// Calibration has no way to ask for earlier capabilities.
func (s *service) Calibration(ctx context.Context, device, _ string) ([]byte, error) {
	reply, err := s.device(ctx, device)
	if err != nil {
		return nil, err
	}
	return capabilities.Trim([]byte(reply.DeviceCapabilities))
}

// Availability follows the device's status, and then its execution windows.
func (s *service) Availability(ctx context.Context, device string) (backends.Availability, error) {
	reply, err := s.device(ctx, device)
	if err != nil || reply.DeviceStatus != "ONLINE" {
		return backends.Availability{Closed: strings.ToLower(reply.DeviceStatus)}, err
	}
	document, err := capabilities.Read([]byte(reply.DeviceCapabilities))
	if err != nil {
		return backends.Availability{}, err
	}
	now := time.Now()
	if opens := document.Service.ExecutionWindows.Opens(now); opens.After(now) {
		return backends.Availability{Closed: "outside its window until " + opens.Format("Monday 15:04 MST"), Queues: true}, nil
	}
	return backends.Availability{}, nil
}
