package main

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cipd-project/cipd/internal/testutil/testenv"
)

// isolatedProgram is set, to the path of cipd, in the copy of the test that runs in namespaces of its own.
const isolatedProgram = "CIPD_TEST_ISOLATED_PROGRAM"

const slurmConfiguration = `ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=DIR/munge.socket
StateSaveLocation=DIR
SlurmctldPidFile=DIR/controller.pid
SlurmdPidFile=DIR/%n.pid
SlurmdSpoolDir=DIR/%n
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MaxArraySize=3
NodeName=one NodeHostname=localhost NodeAddr=127.0.0.1 Port=16001 CPUs=1
NodeName=two NodeHostname=localhost NodeAddr=127.0.0.1 Port=16002 CPUs=1
PartitionName=closed Nodes=ALL Default=YES State=DOWN
PartitionName=open Nodes=ALL
`

// isolate runs the test again where there is only loopback, and where every process ends with it. It returns cipd's path there, and "" outside.
func isolate(t *testing.T) string {
	if program := os.Getenv(isolatedProgram); program != "" {
		return program
	}
	for _, tool := range []string{"slurmctld", "slurmd", "sbatch", "munged", "ip"} {
		testenv.Tool(t, tool)
	}
	if os.Getuid() != 0 {
		t.Skip("slurmd needs root")
	}
	program := filepath.Join(t.TempDir(), `it's "cipd"`)
	if err := os.Rename(buildProgram(t), program); err != nil {
		t.Fatal(err)
	}
	// The shell stays as the first process, which adopts the orphans.
	command := exec.CommandContext(t.Context(), testenv.Tool(t, "unshare"), "--net", "--uts", "--pid", "--mount-proc", "--kill-child", "sh", "-c",
		`hostname localhost && ip link set lo up && ip address add 127.0.0.2/8 dev lo && "$@"; exit`, "sh", os.Args[0], "-test.v", "-test.timeout=5m", "-test.run=^"+t.Name()+"$")
	command.Env = append(os.Environ(), isolatedProgram+"="+program, "PATH="+os.Getenv("PATH")+":/usr/sbin")
	out, err := command.CombinedOutput()
	if t.Logf("%s", out); err != nil || !bytes.Contains(out, []byte("--- PASS")) {
		t.Fatal(err)
	}
	return ""
}

// cluster is a Slurm of two nodes with one core each.
type cluster struct {
	t     *testing.T
	nodes map[string]*os.Process
}

func startCluster(t *testing.T) *cluster {
	dir, c := t.TempDir(), &cluster{t, map[string]*os.Process{}}
	t.Setenv("SLURM_CONF", dir+"/slurm.conf")
	put(t, dir+"/slurm.conf", strings.ReplaceAll(slurmConfiguration, "DIR", dir))
	put(t, dir+"/munge.key", rand.Text()+rand.Text())
	start := func(program string, args ...string) *os.Process {
		var log bytes.Buffer
		command := exec.Command(program, args...)
		command.Stdout, command.Stderr, command.WaitDelay = &log, &log, 100*time.Millisecond
		if err := command.Start(); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() {
			_ = command.Process.Kill()
			if _ = command.Wait(); t.Failed() {
				t.Logf("%s:\n%s", program, &log)
			}
		})
		return command.Process
	}
	start("munged", "--foreground", "--force", "--socket="+dir+"/munge.socket", "--key-file="+dir+"/munge.key", "--pid-file="+dir+"/munge.pid", "--seed-file="+dir+"/munge.seed")
	c.await("munged", func() bool { return exec.Command("munge", "--no-input", "--socket="+dir+"/munge.socket").Run() == nil })
	start("slurmctld", "-D")
	for _, node := range []string{"one", "two"} {
		put(t, dir+"/"+node+"/.keep", "")
		c.nodes[node] = start("slurmd", "-D", "-N", node)
	}
	c.await("the nodes", func() bool {
		out, _ := exec.Command("sinfo", "--noheader", "--partition=open", "--format=%D %t").Output()
		return string(out) == "2 idle\n"
	})
	return c
}

func (c *cluster) await(what string, isSo func() bool) {
	c.t.Helper()
	for deadline := time.Now().Add(90 * time.Second); !isSo(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			c.t.Fatal("timed out on", what)
		}
	}
}

func (c *cluster) control(args ...string) {
	c.t.Helper()
	if out, err := exec.Command("scontrol", args...).CombinedOutput(); err != nil {
		c.t.Fatalf("scontrol %s: %v\n%s", args, err, out)
	}
}

// killAtWork ends a node's daemon, its step and its cipd without warning, once that has finished a subject and is in the middle of another.
func (c *cluster) killAtWork(node string) {
	c.await("work on node "+node, func() bool {
		environments, _ := fs.Glob(os.DirFS("/proc"), "[0-9]*/environ")
		for _, path := range environments {
			environment, _ := os.ReadFile("/proc/" + path)
			line, _ := os.ReadFile("/proc/" + filepath.Dir(path) + "/cmdline")
			args := strings.Split(string(line), "\x00")
			if !bytes.Contains(environment, []byte("SLURMD_NODENAME="+node+"\x00")) || len(args) != 5 || args[1] != batchJobName {
				continue
			}
			if progress, _ := os.ReadFile(args[2] + "/task-" + args[3] + ".progress"); string(progress) != "1\n" {
				continue
			}
			var process, step int
			var name, state string
			stat := strings.Replace(content(c.t, "/proc/"+filepath.Dir(path)+"/stat"), `it's "cipd"`, "cipd", 1)
			if _, err := fmt.Sscan(stat, &process, &name, &state, &step); err != nil {
				c.t.Fatal(err)
			}
			for _, id := range []int{c.nodes[node].Pid, step, process} {
				_ = syscall.Kill(id, syscall.SIGKILL)
			}
			return true
		}
		return false
	})
	// The controller would do the same after its SlurmdTimeout.
	c.control("update", "nodename="+node, "state=down", "reason=killed")
}

func TestSlurmLosesNothingWithANodeAndSubmitsOnlyWhatIsMissing(t *testing.T) {
	program := isolate(t)
	if program == "" {
		return
	}
	c := startCluster(t)
	t.Chdir(t.TempDir())
	const subjects, cohort, results = 16, `the "cohort's" $HOME`, `results; 100%a 'of' "it"`
	put(t, "preset.json", lesionPreset("t1", "t2"))
	for n := range subjects {
		putField(t, fmt.Sprintf("%s/case %d/t1.nii.gz", cohort, n), lesionField(n, 64, float64(4+n)))
		putField(t, fmt.Sprintf("%s/case %d/t2.nii.gz", cohort, n), lesionField(100+n, 64, 5))
	}
	batch := func(wantStatus int, out string, flags ...string) string {
		t.Helper()
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
		defer cancel()
		command := exec.CommandContext(ctx, program, append([]string{"batch", cohort, "--preset", "preset.json", "--out", out}, flags...)...)
		printed, _ := command.CombinedOutput()
		if t.Logf("%s:\n%s", flags, printed); command.ProcessState.ExitCode() != wantStatus {
			t.Fatalf("status %d, want %d", command.ProcessState.ExitCode(), wantStatus)
		}
		return string(printed)
	}
	wantText(t, batch(1, results, "--slurm", "--sbatch=--partition=none"), "sbatch failed", "partition")

	// The default partition runs nothing yet, so these stay in the queue. Four tasks need two arrays.
	first := []string{"--slurm", "--detach", "--per-task=4", "--sbatch=--no-requeue"}
	wantText(t, batch(0, results, first...), "0 already done, 0 in the queue, 16 submitted in 4 tasks")
	wantText(t, batch(0, results, first...), "0 already done, 16 in the queue, 0 submitted")
	wantText(t, batch(1, results, append(first, "--radius=2")...), "are still writing", "scancel")
	if queue, err := exec.Command("squeue", "--noheader", "--array", "--format=%j").Output(); err != nil || strings.Count(string(queue), "cipd-array") != 4 || strings.Count(string(queue), "cipd-report") != 1 {
		t.Fatalf("the queue has %s: %v", queue, err)
	}
	c.control("update", "partitionname=closed", "state=up")
	c.killAtWork("two")
	c.await("the last job", func() bool {
		queue, err := exec.Command("squeue", "--noheader").Output()
		time.Sleep(100 * time.Millisecond)
		return err == nil && len(queue) == 0
	})
	finished := map[string]os.FileInfo{}
	for subject, status := range tableColumn(t, results, "status") {
		if path := filepath.Join(results, subject, "mask.nii.gz"); status == "done" {
			finished[path], _ = os.Stat(path)
		} else if status != "pending" {
			t.Errorf("%s is %s", subject, status)
		}
	}
	lost := subjects - len(finished)
	if lost < 1 || lost > 3 {
		t.Fatalf("%d subjects are missing, and the node died in the second of a task's four", lost)
	}
	wantText(t, content(t, results+"/report.html"), "<b>"+strconv.Itoa(lost)+"</b> pending")

	c.control("update", "partitionname=closed", "state=down")
	wantText(t, batch(0, results, "--slurm", "--sbatch=--partition=open", "--per-task=3", "--at-once=1"),
		fmt.Sprintf("%d already done, 0 in the queue, %d submitted", len(finished), lost), fmt.Sprintf("%d of %[1]d subjects ended", lost), "Wrote")
	wantText(t, batch(0, results, "--slurm"), "16 already done, 0 in the queue, 0 submitted", "Wrote")
	for path, before := range finished {
		if after, err := os.Stat(path); err != nil || !os.SameFile(before, after) || !after.ModTime().Equal(before.ModTime()) {
			t.Errorf("%s was made again", path)
		}
	}
	wantText(t, batch(0, results), "case 7: already done")

	batch(0, "alone")
	for name := range strings.SplitSeq("table.csv report.html", " ") {
		if content(t, results+"/"+name) != content(t, "alone/"+name) {
			t.Errorf("%s is not that of one machine", name)
		}
	}
	for n := range subjects {
		folder := fmt.Sprint("/case ", n)
		if left := filesBelow(t, results+folder); left != "mask.nii.gz mask.record.json result.json" {
			t.Errorf("%s has %s", folder, left)
		}
		if got := readMask(t, results+folder+"/mask.nii.gz").Labels; !slices.Contains(got, 1) || !slices.Equal(got, readMask(t, "alone"+folder+"/mask.nii.gz").Labels) {
			t.Errorf("the mask of %s is not that of one machine", folder)
		}
	}
	if logs, _ := fs.Glob(os.DirFS(results), "logs/*/task-?.log"); len(logs) != 5 {
		t.Errorf("the logs are %s", logs)
	}
}
