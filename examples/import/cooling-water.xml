<?xml version="1.0" encoding="UTF-8"?>
<!-- A synthetic model: two pump trains that share a power supply. Rates are per hour. -->
<opsa-mef>
  <define-fault-tree name="cooling-water">
    <define-gate name="no-cooling">
      <label>No cooling water reaches the plant</label>
      <or>
        <basic-event name="strainer"/>
        <and>
          <gate name="train-A"/>
          <gate name="train-B"/>
        </and>
      </or>
    </define-gate>
    <define-gate name="train-A">
      <or>
        <basic-event name="pump-A"/>
        <gate name="no-power"/>
      </or>
    </define-gate>
    <define-gate name="train-B">
      <or>
        <basic-event name="pump-B"/>
        <gate name="no-power"/>
      </or>
    </define-gate>
    <define-gate name="no-power">
      <and>
        <basic-event name="grid"/>
        <basic-event name="diesel"/>
      </and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-parameter name="mission" unit="hours"><float value="720"/></define-parameter>
    <define-parameter name="pump-life">
      <Weibull><float value="9000"/><float value="1.8"/><float value="0"/><parameter name="mission"/></Weibull>
    </define-parameter>
    <define-basic-event name="pump-A"><parameter name="pump-life"/></define-basic-event>
    <define-basic-event name="pump-B"><parameter name="pump-life"/></define-basic-event>
    <define-basic-event name="strainer">
      <label>The intake strainer is blocked</label>
      <exponential><float value="2e-7"/><parameter name="mission"/></exponential>
    </define-basic-event>
    <define-basic-event name="grid">
      <exponential><float value="5e-5"/><parameter name="mission"/></exponential>
    </define-basic-event>
    <define-basic-event name="diesel">
      <label>The diesel generator fails to start</label>
      <float value="0.02"/>
    </define-basic-event>
  </model-data>
</opsa-mef>
